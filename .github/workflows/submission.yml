name: Check submissions

# Never pull_request_target: this runs a stranger's code, and must hold no secret or write access.
on:
  pull_request:
    paths: ["submissions/**"]

permissions:
  contents: read

concurrency:
  group: submission-${{ github.ref }}
  cancel-in-progress: true

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - name: Check out the harness as it is on the base branch
        uses: actions/checkout@v5
        with:
          ref: ${{ github.event.pull_request.base.sha }}
          path: harness
          persist-credentials: false
      - name: Check out the pull request, merged into its base
        uses: actions/checkout@v5
        with:
          path: proposed
          fetch-depth: 2
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Install the harness and bubblewrap
        run: |
          sudo apt-get update -qq
          sudo apt-get install -y -qq bubblewrap
          sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
          python harness/tools/install.py --builds cpu --extras torch,tensorflow
      - name: Check each changed submission in the sandbox, and run it on a simulated track
        run: harness/.github/check-submissions proposed
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() }}
        with:
          name: board
          path: site
          if-no-files-found: ignore

// Opens the run that a link points to, which not every browser does by itself.
"use strict";

function openLinkedRun() {
  const run = document.getElementById(location.hash.slice(1));
  const details = run?.closest("details");
  if (details) {
    details.open = true;
    run.scrollIntoView();
  }
}

addEventListener("hashchange", openLinkedRun);
openLinkedRun();

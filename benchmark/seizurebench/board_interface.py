"""All that the leaderboard takes from the harness, beyond the public API.

The leaderboard imports no other inner module, which an import rule checks. So code can move within
the harness as long as this list follows it. The list is no promise to users: a name leaves it once
the leaderboard no longer needs it. Names load on first use, so ranking never waits for matplotlib.
"""

from typing import TYPE_CHECKING

from seizurebench.common.lazy import lazy_names

__all__ = [
    "ADVICE",
    "AUDIT_SUFFIX",
    "CALIBRATIONS",
    "CORE_TRACKS",
    "FORMULA_START",
    "HALF_BAR",
    "LANES",
    "LANE_MIDDLES",
    "OPTIMISTIC",
    "OWN_POINT",
    "QUICK",
    "RANK_DIGITS",
    "RELIABILITY",
    "ROC",
    "SCORE_SUFFIX",
    "SPLITS",
    "STEP_POINTS",
    "TOP",
    "VARIED",
    "BandMap",
    "Inks",
    "Interval",
    "OperatingMarks",
    "PathLike",
    "Series",
    "Step",
    "Summary",
    "Ticks",
    "Timeline",
    "TimelineMarks",
    "TrackSummary",
    "Verdict",
    "above_chance",
    "builtin_names",
    "builtin_tracks",
    "chance_in_words",
    "changed_since",
    "commands_for",
    "construct",
    "count_text",
    "counted",
    "digest",
    "draw_steps",
    "find_submission",
    "format_assignments",
    "format_value",
    "how_chosen",
    "is_baseline",
    "is_leaky",
    "is_single_seed",
    "is_submission",
    "kept_path",
    "known_datasets",
    "known_tracks",
    "label",
    "method_version",
    "metric_key",
    "metric_named",
    "metric_title",
    "numbered_subjects",
    "packed",
    "parse_assignments",
    "path_word",
    "plot_curve",
    "plot_operating",
    "plot_scores",
    "plot_subjects",
    "prints_briefly",
    "ranks_quick_rows",
    "read_audit",
    "read_result",
    "registered_methods",
    "result_path",
    "revealed",
    "score_file_text",
    "score_names",
    "set_operating_axes",
    "short_names",
    "shown_parameters",
    "slug",
    "some_of",
    "steps_of",
    "stored_files",
    "time_label",
    "time_text",
    "time_ticks",
    "trace_names",
    "tries_in_words",
    "unknown_name",
    "warn_outside_callers",
    "why_untestable",
    "write_atomically",
]

if TYPE_CHECKING:
    from seizurebench.audit.reports.inflation_chart import (
        STEP_POINTS,
        Inks,
        Step,
        draw_steps,
        steps_of,
    )
    from seizurebench.audit.reports.report import AUDIT_SUFFIX, read_audit
    from seizurebench.common.assignments import format_assignments, format_value, parse_assignments
    from seizurebench.common.deprecation import warn_outside_callers
    from seizurebench.common.drawing import label
    from seizurebench.common.printing import Summary, counted, prints_briefly
    from seizurebench.common.storage import digest, slug, write_atomically
    from seizurebench.common.stored_json import stored_files
    from seizurebench.datasets.builtin import builtin_names
    from seizurebench.datasets.catalog import known_datasets
    from seizurebench.errors import some_of, unknown_name
    from seizurebench.isolation.folder import find_submission, is_submission
    from seizurebench.methods.parameters import construct, shown_parameters
    from seizurebench.metrics.calibration import CALIBRATIONS
    from seizurebench.metrics.curves import OPTIMISTIC
    from seizurebench.metrics.intervals import Interval
    from seizurebench.metrics.scores import Timeline
    from seizurebench.metrics.table import metric_key, metric_named, metric_title
    from seizurebench.registry.installed import is_baseline, method_version, registered_methods
    from seizurebench.reproduction.commands import commands_for
    from seizurebench.reproduction.comparison import Verdict
    from seizurebench.results.challenge import numbered_subjects, revealed
    from seizurebench.results.counts import count_text
    from seizurebench.results.kept_predictions import packed
    from seizurebench.results.plots.alarms import (
        HALF_BAR,
        LANE_MIDDLES,
        LANES,
        TOP,
        Ticks,
        TimelineMarks,
        time_label,
        time_text,
        time_ticks,
        trace_names,
    )
    from seizurebench.results.plots.curves import RELIABILITY, ROC, plot_curve
    from seizurebench.results.plots.operating import (
        OWN_POINT,
        OperatingMarks,
        plot_operating,
        set_operating_axes,
    )
    from seizurebench.results.plots.scores import plot_scores, plot_subjects, score_names
    from seizurebench.results.plots.series import Series, short_names
    from seizurebench.results.quick_rows import QUICK, ranks_quick_rows
    from seizurebench.results.result import BandMap, TrackSummary
    from seizurebench.results.store import (
        SCORE_SUFFIX,
        kept_path,
        read_result,
        result_path,
        score_file_text,
    )
    from seizurebench.results.summaries import VARIED
    from seizurebench.running.commands import path_word
    from seizurebench.running.probes import changed_since
    from seizurebench.scoring.entrants import (
        RANK_DIGITS,
        above_chance,
        chance_in_words,
        is_single_seed,
        tries_in_words,
        why_untestable,
    )
    from seizurebench.scoring.thresholding import how_chosen
    from seizurebench.scoring.tries import ADVICE
    from seizurebench.settings import PathLike
    from seizurebench.splits.table import SPLITS, is_leaky
    from seizurebench.tables.writing import FORMULA_START
    from seizurebench.tracks.known import CORE_TRACKS, builtin_tracks, known_tracks
else:
    __getattr__, __dir__ = lazy_names(__name__)

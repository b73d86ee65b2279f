"""nbgrader's settings. It reads them when a command is run in this folder."""

import sys
from pathlib import Path

from nbgrader import converters, preprocessors
from nbgrader.apps import api, autogradeapp, dbapp
from nbgrader.server_extensions.formgrader.base import BaseHandler

sys.path.insert(0, str(Path(__file__).resolve().parent))

from course_plugins import COURSE, handouts, marking, pages, results  # noqa: E402

c = get_config()  # type: ignore[name-defined]  # noqa: F821 (nbgrader provides it)

c.CourseDirectory.root = str(COURSE)
c.CourseDirectory.course_id = "heavy-tails"
# Only notebooks travel. Any other file could ride out with a handout, or back with the feedback.
c.CourseDirectory.ignore = ["*"]
# The course does not use the exchange, but Formgrader complains unless its folder exists.
c.Exchange.root = str(COURSE)

# Set.
c.GenerateAssignment.preprocessors = [
    *converters.GenerateAssignment.preprocessors.default(),
    handouts.WriteHandouts,
]
c.ClearSolutions.enforce_metadata = False  # a derivation has a solution, but no marks of its own

# Mark.
c.Execute.timeout = 30  # seconds for each cell
# By default, a mere warning from a student's function would fail its test.
c.IgnorePattern.pattern = "(?s)."
c.HTMLExporter.extra_template_basedirs = pages.TEMPLATES
c.HTMLExporter.filters = {"mathjax_script": pages.mathjax_script}
c.FormgradeExtension.debug = False

# Return.
c.GenerateFeedback.force = True  # or a page would outlive a change of marks
c.GenerateFeedback.preprocessors = [
    *converters.GenerateFeedback.preprocessors.default(),
    results.KeepOnlyHints,
    preprocessors.ClearHiddenTests,
]
c.ExportApp.plugin_class = results.TextExport

# nbgrader has no setting for these three, which is one reason why requirements.txt pins it.
dbapp.DbStudentImportApp.start = handouts.import_class
autogradeapp.Autograde = api.Autograde = marking.Mark
BaseHandler.render = pages.render

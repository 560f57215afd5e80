"""BenchExec's tool-info module for threadcover. See docs/compare.md."""

import argparse
import re
from pathlib import Path

from benchexec import result
from benchexec.tools.template import BaseTool2

VERDICTS = {
    0: ("safe", result.RESULT_TRUE_PROP),
    10: ("unsafe", result.RESULT_FALSE_PROP),
    5: ("unknown", result.RESULT_UNKNOWN),
}

# What a violation of each of SV-COMP's properties is called, by a part of its formula.
VIOLATIONS = {
    "call(": result.RESULT_FALSE_REACH,
    "data-race": result.RESULT_FALSE_DATARACE,
}

PROGRAM_SUFFIXES = (".c", ".i")

# Bytes in a file name on Linux. A longer target is no file, and asking would be an error.
NAME_MAX = 255


def given_in(options: list[str]) -> argparse.Namespace:
    """The options that the user gave, in any spelling, of those that we might add.

    threadcover refuses an option that comes twice, and `--quiet` with `--verbose`.
    """
    parser = argparse.ArgumentParser("threadcover", add_help=False, allow_abbrev=False)
    parser.add_argument("-a", "--target")
    parser.add_argument("-i", "--initial")
    parser.add_argument("-j", "--jobs")
    parser.add_argument("--property")
    parser.add_argument("--data-model")
    parser.add_argument("-q", "--quiet", action="store_true")
    parser.add_argument("-v", "--verbose", action="store_true")
    return parser.parse_known_args(options)[0]


def file_or_text(model: str, value: str) -> str:
    """The path of the file `value` beside the model if there is one, or else `value`."""
    beside = Path(model).parent / value
    return str(beside) if len(beside.name) <= NAME_MAX and beside.is_file() else value


def states(line: str, verdict: str) -> bool:
    """Whether `line` gives `verdict`: alone, with its explanation, or as JSON."""
    pattern = rf'{verdict}($|: )|\{{.*"verdict":"{verdict}"'
    return re.match(pattern, line.strip()) is not None


def violation(line: list[str]) -> str:
    """What `unsafe` means for the property file of the command `line`, if it has one."""
    name = given_in(line).property
    formula = Path(name).read_text() if name and Path(name).is_file() else ""
    named = (word for part, word in VIOLATIONS.items() if part in formula)
    return str(next(named, result.RESULT_FALSE_PROP))


class Tool(BaseTool2):
    """Coverability for any number of threads: `true` is safe, `false` is unsafe.

    A task definition may give `target` and `initial` among its options. For C it is
    one of SV-COMP's, with a property file and a `data_model`.
    """

    def name(self) -> str:
        return "threadcover"

    def executable(self, tool_locator: BaseTool2.ToolLocator) -> str:
        return str(tool_locator.find_executable("threadcover"))

    def version(self, executable: str) -> str:
        return str(self._version_from_tool(executable, line_prefix="threadcover"))

    def cmdline(
        self,
        executable: str,
        options: list[str],
        task: BaseTool2.Task,
        rlimits: BaseTool2.ResourceLimits,
    ) -> list[str]:
        model = task.input_files[0]
        given = given_in(options)
        line = [executable, "check", *task.input_files, *options]
        if model.endswith(PROGRAM_SUFFIXES):
            if task.property_file and given.property is None:
                line.append(f"--property={task.property_file}")
            data_model = (task.options or {}).get("data_model")
            if data_model and given.data_model is None:
                line.append(f"--data-model={data_model}")
        if not (given.quiet or given.verbose):
            line.append("--quiet")
        for key, value in (task.options or {}).items():
            if key in ("target", "initial") and getattr(given, key) is None:
                line.append(f"--{key}={file_or_text(model, str(value))}")
        if rlimits.cpu_cores and given.jobs is None:
            line.append(f"--jobs={rlimits.cpu_cores}")
        return line

    def determine_result(self, run: BaseTool2.Run) -> str:
        # An exit code alone could be a wrapper's, so the verdict must be printed too.
        word, verdict = VERDICTS.get(run.exit_code.value, (None, result.RESULT_ERROR))
        printed = word is not None and any(states(line, word) for line in run.output)
        if not printed:
            return str(result.RESULT_ERROR)
        return violation(run.cmdline[1:]) if word == "unsafe" else str(verdict)

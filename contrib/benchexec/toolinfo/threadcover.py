"""BenchExec's tool-info module for threadcover. See docs/compare.md."""

from pathlib import Path

from benchexec import result
from benchexec.tools.template import BaseTool2

VERDICTS = {
    0: ("safe", result.RESULT_TRUE_PROP),
    10: ("unsafe", result.RESULT_FALSE_PROP),
    5: ("unknown", result.RESULT_UNKNOWN),
}


class Tool(BaseTool2):
    """Coverability for any number of threads: `true` is safe, `false` is unsafe.

    A task definition may give `target` and `initial` among its options.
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
        model = task.single_input_file
        line = [executable, "check", model, "--quiet", *options]
        given = {option.split("=")[0] for option in options}
        for key, value in (task.options or {}).items():
            if key in ("target", "initial") and f"--{key}" not in given:
                beside = Path(model).parent / str(value)
                is_file = len(beside.name) < 256 and beside.is_file()
                line.append(f"--{key}={beside if is_file else value}")
        if rlimits.cpu_cores and "--jobs" not in given:
            line.append(f"--jobs={rlimits.cpu_cores}")
        return line

    def determine_result(self, run: BaseTool2.Run) -> str:
        # An exit code alone could be a wrapper's, so the verdict must be printed too.
        word, verdict = VERDICTS.get(run.exit_code.value, (None, result.RESULT_ERROR))
        printed = any(line.strip() == word for line in run.output)
        return str(verdict if printed else result.RESULT_ERROR)

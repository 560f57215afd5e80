"""Runs the shipped benchmark definition through the real BenchExec.

Containers and resource limits need privileges and cgroups, so they are turned off.
"""

import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from benchexec.tools.template import BaseTool2
from benchexec.util import ProcessExitCode

CONTRIB = Path(__file__).resolve().parents[2] / "contrib" / "benchexec"
sys.path.insert(0, str(CONTRIB))


@pytest.fixture
def tool():
    from toolinfo.threadcover import Tool

    return Tool()


def test_every_run_of_the_benchmark_definition_is_correct(tmp_path):
    no_limits = ["--timelimit=-1", "--walltimelimit=-1", "--memorylimit=-1", "-c=-1"]
    subprocess.run(
        ["benchexec", "threadcover.xml", "--no-container", "--no-compress-results"]
        + no_limits
        + ["--outputpath", f"{tmp_path}/"],
        cwd=CONTRIB,
        env=os.environ | {"PYTHONPATH": str(CONTRIB)},
        check=True,
    )
    categories = [
        column.get("value")
        for results in tmp_path.glob("*.results.*.xml")
        for column in ElementTree.parse(results).iterfind(
            "run/column[@title='category']"
        )
    ]
    assert categories == ["correct"] * 16


@pytest.mark.parametrize(
    ("code", "output", "expected"),
    [(5, "unknown", "unknown"), (0, "", "ERROR"), (1, "safe", "ERROR")],
)
def test_only_a_printed_verdict_with_its_exit_code_counts(tool, code, output, expected):
    printed = BaseTool2.RunOutput([output + "\n"])
    run = BaseTool2.Run(
        ["threadcover"], ProcessExitCode.create(value=code), printed, None
    )
    assert tool.determine_result(run) == expected


def test_the_core_limit_becomes_jobs(tool):
    task = BaseTool2.Task.with_files(["a.tts"])
    line = tool.cmdline("threadcover", [], task, BaseTool2.ResourceLimits(cpu_cores=3))
    assert line == ["threadcover", "check", "a.tts", "--quiet", "--jobs=3"]

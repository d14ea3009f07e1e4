"""The CF conventions, as judged by IOOS's compliance-checker."""

import json
from pathlib import Path

from compliance_checker.runner import CheckSuite, ComplianceChecker


def cf_errors(path):
    CheckSuite.load_all_available_checkers()
    report = Path(path).with_suffix(".json")
    _, crashed = ComplianceChecker.run_checker(
        str(path), ["cf:1.8"], 0, "strict", output_filename=str(report), output_format="json"
    )
    assert not crashed
    checks = json.loads(report.read_text())["cf:1.8"]["high_priorities"]
    return [message for check in checks for message in check["msgs"]]

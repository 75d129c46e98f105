"""docs/reference/metrics.md, from the server's registry and the alert rules in deploy/."""

import re
from collections.abc import Iterator
from typing import Any

import yaml  # type: ignore[import-untyped]
from prometheus_client.metrics import MetricWrapperBase

from reference.markdown import ROOT, code, notes, page, table
from turnback.server.metrics import Metrics

ALERTS = "deploy/prometheus/alerts.yml"


def metrics_page() -> str:
    noted = notes("metrics")
    groups = yaml.safe_load((ROOT / ALERTS).read_text(encoding="utf-8"))["groups"]
    alerts = [_alert(rule) for group in groups for rule in group["rules"] if "alert" in rule]
    blocks = [
        noted["introduction"],
        "## Metrics",
        table(("Name", "Kind", "Labels", "Meaning"), sorted(_metrics())),
        "## Alerts",
        noted["alerts"],
        table(("Alert", "Severity", "What it says", "Condition", "Lasting"), alerts),
    ]
    return page("Metrics and alerts", f"the server's registry and `{ALERTS}`", blocks)


def _metrics() -> Iterator[tuple[str, ...]]:
    # A labelled metric has no sample until it is first used, so only its collector knows the labels.
    for collector in Metrics().registry._collector_to_names:
        if isinstance(collector, MetricWrapperBase):
            (family,) = collector.collect()
            labels = [
                _label(name, [sample.labels[name] for sample in family.samples])
                for name in collector._labelnames
            ]
            name = family.name + "_total" * (family.type == "counter")
            yield code(name), family.type, "; ".join(labels), family.documentation


def _label(name: str, values: list[str]) -> str:
    return code(name) + f": {', '.join(dict.fromkeys(values))}" * bool(values)


def _alert(rule: dict[str, Any]) -> tuple[str, ...]:
    words = " ".join(rule["annotations"].get(part, "") for part in ("summary", "description"))
    # A template such as {{ $labels.instance }} is shown as INSTANCE.
    words = re.sub(r"{{\s*\$(?:labels\.)?(\w+)[^}]*}}", lambda found: found[1].upper(), words)
    condition = code(" ".join(rule["expr"].split()))
    return code(rule["alert"]), rule["labels"]["severity"], words, condition, rule.get("for", "")

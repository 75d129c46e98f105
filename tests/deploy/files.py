"""The files in deploy/, and the settings that each gives the server."""

import json
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest
import yaml

from tests.serving import PATIENCE

DEPLOY = Path(__file__).parents[2] / "deploy"
SCRIPTS = Path(sysconfig.get_path("scripts"))
MANIFESTS = DEPLOY / "kubernetes"


def text_of(name):
    return (DEPLOY / name).read_text(encoding="utf-8")


def yaml_of(name):
    return yaml.safe_load(text_of(name))


def program(name):
    return shutil.which(name) or pytest.skip(f"{name} is not installed")


def output_of(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def dashboard_queries():
    panels = json.loads(text_of("grafana/dashboard.json"))["panels"]
    return [target["expr"] for panel in panels for target in panel.get("targets", ())]


def image_settings():
    return dict(re.findall(r"(TURNBACK_\w+)=(\S+)", text_of("Dockerfile")))


def compose_settings(folder):
    """`folder` is a copy of deploy/ that has its secrets."""
    service = yaml_of("compose.yaml")["services"]["turnback"]
    secret = dict(line.split("=", 1) for line in (folder / service["env_file"]).read_text().splitlines())
    return image_settings() | secret | service["environment"]


def pod():
    return yaml_of("kubernetes/deployment.yaml")["spec"]["template"]["spec"]


def kubernetes_settings():
    return image_settings() | {each["name"]: each.get("value") for each in pod()["containers"][0]["env"]}


def systemd_settings():
    return dict(re.findall(r"^Environment=(\w+)=(\S+)$", text_of("turnback.service"), re.MULTILINE))

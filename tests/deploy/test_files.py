"""No container engine or systemd runs the files here. They meet their formats' checkers, and the server."""

import re
import subprocess

import pytest
import typer
import yaml
from prometheus_client import generate_latest

from tests.deploy import files
from tests.deploy.files import DEPLOY, MANIFESTS, SCRIPTS, output_of, program, text_of, yaml_of
from tests.server.internals import app
from turnback.railway import InputError
from turnback.server.auth.security import Security
from turnback.server.metrics import Metrics
from turnback.v1.revision_pb2 import STANDING_IN_FORCE, Revision


@pytest.fixture(params=["image", "compose", "kubernetes", "systemd"])
def settings(request):
    needs = [request.getfixturevalue("prepared")] if request.param == "compose" else []
    return getattr(files, f"{request.param}_settings")(*needs)


def test_the_server_knows_every_setting_and_none_opens_it(settings):
    known = {option.envvar for option in typer.main.get_command(app).commands["serve"].params}
    assert settings and settings.keys() <= known - {"TURNBACK_INSECURE"}


def test_the_server_is_set_up_by_variables_alone():
    assert 'ENTRYPOINT ["turnback"]\nCMD ["serve"]\n' in text_of("Dockerfile")
    assert "ExecStart=/opt/turnback/bin/turnback serve\n" in text_of("turnback.service")
    for container in (yaml_of("compose.yaml")["services"]["turnback"], *files.pod()["containers"]):
        assert not container.keys() & {"command", "args", "entrypoint"}


@pytest.mark.parametrize("name", ["TURNBACK_LISTEN", "TURNBACK_HTTP"])
def test_the_bare_image_refuses_to_serve(name):
    with pytest.raises(InputError, match="is not a loopback address, so it needs TLS"):
        Security().permitted(files.image_settings()[name])


def test_the_image_is_built_from_files_that_exist_and_does_not_run_as_root():
    copies = re.findall(r"^COPY ([^-].*) \S+$", text_of("Dockerfile"), re.MULTILINE)
    assert copies
    for source in " ".join(copies).split():
        assert (DEPLOY.parent / source).exists()
        assert f"!{source}" in text_of("Dockerfile.dockerignore").split()
    (user,) = re.findall(r"^USER (\d+)$", text_of("Dockerfile"), re.MULTILINE)
    assert int(user) == files.pod()["securityContext"]["runAsUser"] != 0


def test_compose_fits_its_schema():
    output_of(
        SCRIPTS / "check-jsonschema", "--builtin-schema", "vendor.compose-spec", DEPLOY / "compose.yaml"
    )


def test_compose_mounts_what_exists_and_publishes_only_on_loopback(prepared):
    compose = yaml_of("compose.yaml")
    for service in compose["services"].values():
        for source in (volume.split(":")[0] for volume in service["volumes"]):
            assert source in compose["volumes"] or (prepared / source).exists()
        assert (prepared / service.get("env_file", "")).exists()
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))


def test_compose_and_kubernetes_let_clients_reach_the_calls_and_the_board():
    (exposed,) = re.findall(r"^EXPOSE (.*)$", text_of("Dockerfile"), re.MULTILINE)
    published = yaml_of("compose.yaml")["services"]["turnback"]["ports"]
    service = next(yaml.safe_load_all(text_of("kubernetes/services.yaml")))
    assert [port.rpartition(":")[2] for port in published] == exposed.split()
    assert [str(port["port"]) for port in service["spec"]["ports"]] == exposed.split()


def test_secrets_are_private_and_never_made_twice(prepared):
    secrets = prepared / "secrets"
    password = (secrets / "postgres.env").read_text().strip().removeprefix("POSTGRES_PASSWORD=")
    assert f":{password}@" in files.compose_settings(prepared)["TURNBACK_STORE"]
    assert secrets.stat().st_mode & 0o077 == 0
    assert subprocess.run(prepared / "make-secrets", capture_output=True).returncode == 1
    assert password in (secrets / "postgres.env").read_text()


def test_the_manifests_fit_their_schemas_and_each_other():
    paths = [MANIFESTS / name for name in yaml_of("kubernetes/kustomization.yaml")["resources"]]
    assert {*paths, MANIFESTS / "kustomization.yaml"} == set(MANIFESTS.iterdir())
    resources = [each for path in paths for each in yaml.safe_load_all(path.read_text())]
    assert output_of(SCRIPTS / "kubernetes-validate", "--strict", *paths).count("passed") == len(resources)
    (container,), settings = files.pod()["containers"], files.kubernetes_settings()
    ports = {port["name"]: f"0.0.0.0:{port['containerPort']}" for port in container["ports"]}
    assert ports == {"grpc": settings["TURNBACK_LISTEN"], "https": settings["TURNBACK_HTTP"]}
    mounts = {mount["mountPath"] for mount in container["volumeMounts"]}
    for name in ("TURNBACK_TLS_CERT", "TURNBACK_TLS_KEY", "TURNBACK_TOKENS"):
        assert settings[name].rpartition("/")[0] in mounts


def test_a_pod_without_its_store_leaves_the_service_and_is_not_restarted():
    (container,) = files.pod()["containers"]
    paths = [container[f"{probe}Probe"]["httpGet"]["path"] for probe in ("startup", "liveness", "readiness")]
    assert paths == ["/healthz", "/healthz", "/readyz"]


def test_systemd_has_no_complaint_about_the_unit(tmp_path):
    unit = tmp_path / "turnback.service"
    unit.write_text(text_of(unit.name).replace("/opt/turnback/bin", str(SCRIPTS)))
    # An unknown key is only a warning.
    assert unit.name not in output_of(program("systemd-analyze"), "verify", unit)


def test_every_alert_fires_when_it_should_and_not_before():
    output_of(program("promtool"), "test", "rules", DEPLOY / "prometheus" / "alerts_test.yml")
    alerts = {rule["alert"] for rule in yaml_of("prometheus/alerts.yml")["groups"][0]["rules"]}
    cases = [
        case for test in yaml_of("prometheus/alerts_test.yml")["tests"] for case in test["alert_rule_test"]
    ]
    for fires in (True, False):
        assert {case["alertname"] for case in cases if bool(case["exp_alerts"]) == fires} == alerts


def test_the_metrics_keep_to_the_naming_conventions():
    metrics = Metrics()
    metrics.published(Revision(scenario_id="tiny", standing=STANDING_IN_FORCE))
    output_of(program("promtool"), "check", "metrics", input=generate_latest(metrics.registry).decode())

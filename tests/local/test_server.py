import os
import shutil
import signal
import subprocess

import pytest
import requests
from joserfc.errors import JoseError

from tariffdesk.local.access import create_client
from tariffdesk.local.journal import Journal
from tests.end_to_end.stack import eventually
from tests.local.probing import COMMAND, functions_held, probe_stack, put, seen
from tests.local.test_sign_in import claims_of


def living(group):
    listing = subprocess.check_output(["ps", "-A", "-o", "pgid=,stat="], text=True)
    return [
        row
        for row in map(str.split, listing.splitlines())
        if row[0] == str(group) and "Z" not in row[1]
    ]


def unhandled(stack):
    copy = shutil.copy(stack.data / "journal", stack.data.with_name("journal-copy"))
    return Journal(copy).section("record") | Journal(copy).section("message")


def upload(stack, content):
    links = stack.invoke("sweeper", {"key": "claims/1/a file.txt"})
    form = links["upload"]
    return requests.post(form["url"], form["fields"], files={"file": content}), links["download"]


def test_everything_acknowledged_survives_a_kill(probe):
    table = probe.environment["TABLE_NAME"]
    token = probe.token("survivor", "carrier", "ACME")
    before = claims_of(probe, token)
    client_id, secret, token_url = create_client(probe.data, "survivor")
    put(probe, "kill", "kept", "deleted", index2_pk="kill", index2_sk="1")
    key = {"pk": {"S": "kill"}, "sk": {"S": "deleted"}}
    probe.aws("dynamodb").delete_item(TableName=table, Key=key)
    first, _ = upload(probe, b"first")
    _, link = upload(probe, b"second")
    assert upload(probe, b"x" * 100)[0].status_code == 400

    probe.restart(new_port=True)

    assert claims_of(probe, token) == before
    assert claims_of(probe, probe.token("survivor", "carrier", "ACME"))["sub"] == before["sub"]
    granted = requests.post(
        token_url, {"grant_type": "client_credentials"}, auth=(client_id, secret)
    )
    assert claims_of(probe, granted.json()["access_token"])["client_id"] == client_id
    items = probe.aws("dynamodb").query(
        TableName=table,
        IndexName="index2",
        KeyConditionExpression="index2_pk = :p",
        ExpressionAttributeValues={":p": {"S": "kill"}},
    )["Items"]
    assert [item["sk"]["S"] for item in items] == ["kept"]
    assert requests.get(link).content == b"second"
    older = probe.aws("s3").get_object(
        Bucket=probe.environment["EVIDENCE_BUCKET"],
        Key="claims/1/a file.txt",
        VersionId=first.headers["x-amz-version-id"],
    )
    assert older["Body"].read() == b"first"


def test_killing_serve_alone_ends_busy_workers_and_their_work_is_delivered_again(probe):
    def send(name):
        put(probe, "again", name, kind="step")
        probe.aws("sqs").send_message(
            QueueUrl=probe.environment["IMPORT_QUEUE_URL"], MessageBody=name
        )
        eventually(lambda: counts(name) == [1, 1])

    def counts(name):
        return [seen(probe, function).count(name) for function in ("notifier", "importer")]

    send("finished")
    # The journal forgets a record or message just after its function returns.
    eventually(lambda: not unhandled(probe))
    with functions_held(probe):
        send("interrupted")
        probe.kill(group=False)
        eventually(lambda: not living(probe.process.pid), 5)
    probe.start()
    eventually(lambda: counts("interrupted") == [2, 2])
    assert counts("finished") == [1, 1]


def test_the_demo_can_use_the_api_before_health_says_ready(tmp_path):
    with probe_stack(tmp_path / "data", "--demo") as stack:
        assert seen(stack, "demo") == [{"health": 503, "echo": 200}]


def test_a_second_stack_has_its_own_settings_and_keys_and_stops_on_ctrl_c(probe, tmp_path):
    options = ["--set", "ApprovalThreshold=250.00", "--tariffs", tmp_path]
    with probe_stack(tmp_path / "data", *options) as second:
        assert second.environment["APPROVAL_THRESHOLD"] == "250.00"
        assert second.environment["TARIFFS_DIR"] == str(tmp_path.resolve())
        with pytest.raises(JoseError):
            claims_of(second, probe.token("analyst", "analyst"))
        os.killpg(second.process.pid, signal.SIGINT)
        assert second.process.wait(30) == 0
        assert not living(second.process.pid)
        assert "Traceback" not in second.output.read_text()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--port", "{port}"], "is already in use; choose another with --port"),
        (["--data", "{data}"], "is in use by another `tariffdesk serve`"),
        (["--data", "newer"], "was written by a newer tariffdesk"),
        (["--data", "newer/journal"], "is a file"),
        (["--set", "Threshold=1"], "the parameters are AlarmEmail, AnswerDays"),
        (["--set", "ApprovalThreshold=1.005"], "must be an amount such as 250.00"),
        (["--tariffs", "missing"], "is not a folder of tariff files"),
    ],
)
def test_serve_names_what_is_wrong(probe, tmp_path, words, cause):
    (tmp_path / "newer").mkdir()
    (tmp_path / "newer/journal").write_text("tariffdesk-journal 99\n")
    words = [word.format(port=probe.port, data=probe.data) for word in words]
    command = [*COMMAND, "serve", "--port", "0", *words]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, timeout=60)
    assert done.returncode == 1
    assert cause in done.stderr
    assert "Traceback" not in done.stderr

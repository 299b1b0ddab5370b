"""Serves both ports, deploys the template, and brings back what was stored."""

import asyncio
import gc
import json
import logging
import os
import signal
import socket
import threading
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import boto3
from botocore.exceptions import ClientError
from hypercorn.asyncio import serve
from hypercorn.config import Config
from ministack import app as ministack
from ministack.services import eventbridge, s3

from tariffdesk.local.folder import Running, announce
from tariffdesk.local.hosting import functions, users
from tariffdesk.local.hosting.front import Front
from tariffdesk.local.hosting.queues import Queues
from tariffdesk.local.hosting.stream import Stream
from tariffdesk.local.hosting.table import Table
from tariffdesk.local.journal import Journal
from tariffdesk.local.template import uploaded
from tariffdesk.rules.errors import RefusalError

STACK = "tariffdesk"


class Host:
    def __init__(self, data: Path, journal: Journal, url: str, endpoint: str) -> None:
        self._data, self._journal, self._url, self._endpoint = data, journal, url, endpoint
        self._front = Front(url, endpoint)

    def run(
        self,
        public: socket.socket,
        private: socket.socket,
        template: Mapping[str, Any],
        parameters: Mapping[str, str],
        before_ready: Callable[[str], None],
    ) -> None:
        def start() -> None:
            if sender := parameters.get("MailSender"):
                boto3.client("ses").verify_email_identity(EmailAddress=sender)
            self._restore(_deploy(template, parameters))
            before_ready(self._url)
            self._front.ready = True
            print(f"Serving {self._url}/v1 and {self._url}/console. Ctrl-C stops.", flush=True)

        functions.adjust()
        users.pin_ids()
        users.add_sign_on(self._endpoint)
        config = Config()
        config.bind = [f"fd://{listener.detach()}" for listener in (public, private)]
        config.backlog = 512
        config.keep_alive_timeout = 600
        config.graceful_timeout = 1
        config.errorlog = logging.getLogger("hypercorn")
        config.include_server_header = config.include_date_header = False
        asyncio.run(self._serve(config, start))

    async def _serve(self, config: Config, start: Callable[[], None]) -> None:
        loop = ministack._MAIN_LOOP = asyncio.get_running_loop()
        stop = asyncio.Event()
        failures: list[BaseException] = []
        for number in (signal.SIGINT, signal.SIGTERM):
            loop.add_signal_handler(number, stop.set)

        def start_or_stop() -> None:
            try:
                start()
            except Exception as error:  # noqa: BLE001 (raised again on the main thread)
                if not stop.is_set():
                    failures.append(error)
                    loop.call_soon_threadsafe(stop.set)

        async def stopping() -> None:
            await stop.wait()
            functions.stop()

        # Starting calls the server, so it cannot run on the server's own thread.
        threading.Thread(target=start_or_stop, daemon=True).start()
        await serve(self._front, config, shutdown_trigger=stopping)
        if failures:
            raise failures[0]

    def _restore(self, resources: Mapping[str, str]) -> None:
        s3.S3_PERSIST = True
        s3._load_persisted_data()
        queues = Queues(self._journal)
        stream = Stream(self._journal, resources["StepTrigger"], queues.save)
        Table(self._journal, resources["Table"], stream)
        self._front.users = users.Users(self._journal, resources)
        # What was just loaded stays, so the collector need not walk it again and again.
        gc.freeze()
        queues.restore()
        stream.start()
        eventbridge.start_scheduler()
        functions.warm("api")
        environment = {k: v for k, v in os.environ.items() if k.startswith("AWS_")}
        environment |= functions.environment("api")
        self._front.gateway_id = resources["Gateway"]
        announce(self._data, Running(self._url, self._endpoint, resources["UserPool"], environment))


def _deploy(template: Mapping[str, Any], parameters: Mapping[str, str]) -> dict[str, str]:
    """Returns each resource's physical id, by its logical id."""
    client = boto3.client("cloudformation")
    values = [{"ParameterKey": k, "ParameterValue": v} for k, v in parameters.items()]
    try:
        with uploaded(boto3.client("s3"), json.dumps(template)) as url:
            client.create_stack(
                StackName=STACK,
                TemplateURL=url,
                Parameters=values,
                Capabilities=["CAPABILITY_IAM", "CAPABILITY_AUTO_EXPAND"],
            )
    except ClientError as error:
        raise RefusalError(f"the template did not deploy: {error}") from error
    while (status := client.describe_stacks(StackName=STACK)["Stacks"][0]["StackStatus"]).endswith(
        "IN_PROGRESS"
    ):
        time.sleep(0.05)
    if status != "CREATE_COMPLETE":
        events = client.describe_stack_events(StackName=STACK)["StackEvents"]
        causes = "; ".join(
            f"{event['LogicalResourceId']}: {event.get('ResourceStatusReason')}"
            for event in events
            if event["ResourceStatus"] == "CREATE_FAILED"
        )
        raise RefusalError(f"the template did not deploy: {causes}")
    resources = client.describe_stack_resources(StackName=STACK)["StackResources"]
    return {each["LogicalResourceId"]: each["PhysicalResourceId"] for each in resources}

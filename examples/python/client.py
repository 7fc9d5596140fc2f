"""Submits a case to a pfem server, watches it, and fetches a field of its last snapshot.

It needs only gRPC and the code that protoc makes from the protos: see docs/api.md. Like the command line, it
reads PFEM_SERVER, PFEM_TOKEN and PFEM_CA_FILE.
"""
import argparse
import array
import os
import sys
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import grpc
from pfem.v1 import case_pb2, fields_pb2, job_pb2, job_service_pb2, job_service_pb2_grpc

PATIENCE = 60  # s
TYPE_CODES = {fields_pb2.Array.FLOAT32: "f", fields_pb2.Array.FLOAT64: "d", fields_pb2.Array.INT32: "i"}


class Server:
    def __init__(self) -> None:
        address = os.environ.get("PFEM_SERVER") or "127.0.0.1:7336"
        trusted = os.environ.get("PFEM_CA_FILE")
        if trusted or address.startswith("tls://"):
            credentials = grpc.ssl_channel_credentials(Path(trusted).read_bytes() if trusted else None)
            channel = grpc.secure_channel(address.removeprefix("tls://"), credentials)
        else:
            channel = grpc.insecure_channel(address)
        self.jobs = job_service_pb2_grpc.JobServiceStub(channel)
        token = os.environ.get("PFEM_TOKEN", "").strip()
        self.headers = [("authorization", "Bearer " + token)] if token else []

    def call(self, method: Any, request: Any) -> Any:
        return method(request, metadata=self.headers, timeout=PATIENCE, wait_for_ready=True)

    def submit(self, case: Path) -> Any:
        source = case_pb2.CaseSource(text=case.read_bytes(), file_name=case.name)
        # With its id, the request could be sent again without making a second job.
        request = job_service_pb2.CreateJobRequest(job={"source": source}, request_id=uuid.uuid4().hex)
        return self.call(self.jobs.CreateJob, request)

    def events(self, job: str) -> Iterator[Any]:
        """Each event once, even if the server restarts meanwhile."""
        request = job_service_pb2.WatchJobRequest(name=job)
        last_heard = time.monotonic()
        while True:
            try:
                for response in self.jobs.WatchJob(request, metadata=self.headers):
                    last_heard = time.monotonic()
                    for event in response.events:
                        request.after_event = event.number
                        yield event
                return
            except grpc.RpcError as error:
                if error.code() != grpc.StatusCode.UNAVAILABLE or time.monotonic() > last_heard + PATIENCE:
                    raise
                time.sleep(1)

    def field(self, job: str, name: str) -> "array.array[Any]":
        """It comes in chunks of 1 MiB, so its size is not bound by gRPC's limit on a message."""
        snapshot = self.call(self.jobs.GetSnapshot, job_service_pb2.GetSnapshotRequest(job=job))
        request = job_service_pb2.ReadArrayRequest(job=job, snapshot=snapshot.index, array=name)
        data = bytearray()
        while chunk := self.call(self.jobs.ReadArray, request).data:
            data += chunk
            request.offset = len(data)
        kind = next(described.type for described in snapshot.arrays if described.name == name)
        return array.array(TYPE_CODES[kind], data)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path)
    parser.add_argument("field", nargs="?", default="velocity")
    arguments = parser.parse_args()

    server = Server()
    job = server.submit(arguments.case)
    for event in server.events(job.name):
        if event.HasField("steps"):
            print(f"{job.name}: step {event.steps.progress.step}, t = {event.steps.progress.time:g} s")
    outcome = event.state_change.outcome
    if outcome.state != job_pb2.Job.SUCCEEDED:
        print(job_pb2.Job.State.Name(outcome.state), outcome.failure.message, file=sys.stderr)
        return 1

    values = server.field(job.name, arguments.field)
    size = len(values) * values.itemsize
    print(f"{arguments.field}: {size} bytes, from {min(values):g} to {max(values):g}")
    return 0 if outcome.passed else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except grpc.RpcError as failure:
        sys.exit(f"{failure.code().name}: {failure.details()}")

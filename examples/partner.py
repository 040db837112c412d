"""A partner center in one file: it subscribes, verifies each delivery, and answers polls.

BAMA=http://127.0.0.1:8000 TOKEN=<a partner's token> python examples/partner.py

It listens on loopback, so start bama with BAMA_WEBHOOK_ALLOW_NETWORKS=127.0.0.1/32.
"""

import os
from http.server import BaseHTTPRequestHandler, HTTPServer
from typing import Any

import httpx
from standardwebhooks.webhooks import Webhook, WebhookVerificationError

FREE_UNITS = ["21", "22"]
ETA_S = 180

bama = httpx.Client(base_url=os.environ["BAMA"], headers={"Authorization": f"Bearer {os.environ['TOKEN']}"})
handled = ""  # the last `sequence`; a real center would store it


def handle(event: dict[str, Any]) -> None:
    data = event["data"]
    if event["type"] == "bama.poll.opened.v1" and data["status"] == "open":
        answer = (
            {"available": True, "call_sign": FREE_UNITS[0], "eta_s": ETA_S}
            if FREE_UNITS
            else {"available": False}
        )
        reply = bama.post(data["answer_path"], json=answer, headers={"Idempotency-Key": event["id"]})
        if reply.status_code != 409 and reply.raise_for_status() and FREE_UNITS:  # 409 means stand down
            print(f"Sending {FREE_UNITS.pop(0)} to {data['location']['address']}", flush=True)
            bama.post(f"/v1/aid/polls/{data['poll_id']}/progress", json={"status": "en_route"})
    elif event["type"] == "bama.aid.stood_down.v1":
        FREE_UNITS.append(data["call_sign"])
        print(f"{data['call_sign']} stands down", flush=True)


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        global handled
        try:
            event = webhook.verify(self.rfile.read(int(self.headers["Content-Length"])), dict(self.headers))
        except WebhookVerificationError:
            return self.send_error(401)
        if event["sequence"] > handled:  # a delivery may come twice
            handle(event)
            handled = event["sequence"]
        self.send_response(204)
        return self.end_headers()


server = HTTPServer(("127.0.0.1", 0), Receiver)
made = (
    bama.post("/v1/subscriptions", json={"url": f"http://127.0.0.1:{server.server_port}/"})
    .raise_for_status()
    .json()
)
webhook = Webhook(made["secret"])
print(f"Subscribed as {made['agency_id']}", flush=True)
try:
    server.serve_forever()
finally:
    bama.delete(f"/v1/subscriptions/{made['id']}")

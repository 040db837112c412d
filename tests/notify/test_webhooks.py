import os
import subprocess
import sys
from ipaddress import ip_network
from pathlib import Path

import pytest
from cloudevents.v1.http import from_http
from standardwebhooks.webhooks import Webhook, WebhookVerificationError

from bama_notify.delivery.addresses import AddressGuard
from bama_notify.delivery.webhooks import NotDelivered, WebhookSender
from bama_shared.errors import Invalid
from bama_shared.runtime.clock import Clock
from tests.harness.live import bama_process, eventually, write_region
from tests.harness.regions import EAST, PARTNERS, WEST, box, town_toml

TOWN = town_toml(PARTNERS)
SECRET = "whsec_c2VjcmV0"


@pytest.fixture
def api(servers):
    with servers.bama(TOWN) as api:
        yield api


def subscribe(api, receiver, path, agency_id="south", **more):
    return api.ok("/v1/subscriptions", {"agency_id": agency_id, "url": receiver.url(path), **more})


def announce(api, headline="Notice", **more):
    return api.ok("/v1/announcements", {"kind": "other", "headline": headline, **more})


def types(receiver, path):
    return [each["type"].removeprefix("bama.").removesuffix(".v1") for each in receiver.events(path)]


def test_a_poll_arrives_signed_holds_all_that_is_needed_and_reaches_nobody_else(api, receiver):
    south, _ = subscribe(api, receiver, "south"), subscribe(api, receiver, "north", "north")
    api.ok(
        "/v1/calls", {"address": "40 Elm St", "caller_phone": "617-555-0142", "remarks": "diabetic", **WEST}
    )
    [delivery] = eventually(lambda: receiver.got["south"])
    poll = Webhook(south["secret"]).verify(delivery.body, delivery.headers)["data"]
    assert from_http(delivery.headers, delivery.body)["type"] == "bama.poll.opened.v1"
    assert (poll["location"]["address"], poll["level"], poll["status"]) == ("40 Elm St", "BLS", "open")
    assert b"0142" not in delivery.body
    assert b"diabetic" not in delivery.body

    partner = api.as_role("partner", agency_id="south")
    assert partner.ok("/v1/incidents/1001")["notes"] == []
    partner.ok(poll["answer_path"], {"available": True, "call_sign": "21", "eta_s": 180})
    assert partner.ok("/v1/incidents/1001")["notes"][0]["remarks"] == "diabetic"
    announce(api)
    assert eventually(lambda: types(receiver, "north")) == ["announcement.posted"]
    eventually(lambda: len(receiver.got["south"]) == 3)
    assert [each["id"] for each in partner.items("/v1/events")] == [
        each["id"] for each in receiver.events("south")
    ]


def test_types_and_area_narrow_a_subscription(api, receiver):
    subscribe(api, receiver, "west", types=["bama.announcement.*"], area=box(-71.2, -71.1))
    api.ok("/v1/calls", WEST)
    for headline, at in (("east", EAST), ("west", WEST), ("anywhere", {})):
        announce(api, headline, **at)
    eventually(lambda: len(receiver.got["west"]) >= 2)
    assert [each["data"]["notice"]["headline"] for each in receiver.events("west")] == ["west", "anywhere"]
    assert (
        "No event type"
        in api.post("/v1/subscriptions", json={"url": receiver.url("x"), "types": ["pol"]}).text
    )


def test_a_dead_partner_is_phoned_and_its_poll_is_not_offered_as_open_when_it_is_back(servers, receiver):
    with servers.bama(town_toml(PARTNERS, "[rules]\npoll_answer_s = 1")) as api:
        receiver.behave["south"] = lambda _: 500
        path = f"/v1/subscriptions/{subscribe(api, receiver, 'south')['id']}"
        api.ok("/v1/calls", WEST)
        eventually(
            lambda: [each for each in api.items("/v1/prompts") if "are failing. Phone" in each["message"]]
        )
        assert {each["error"] for each in api.items(f"{path}/attempts", failed=True)} == {"HTTP 500"}
        del receiver.behave["south"]
        api.ok(f"{path}/replay", {})
        eventually(lambda: len(receiver.got["south"]) == 2)
        assert (types(receiver, "south"), receiver.events("south")[0]["data"]["status"]) == (
            ["poll.opened", "poll.expired"],
            "expired",
        )
        eventually(lambda: api.ok(path)["failing_since"] is None)
        bookkeeping = [each["type"] for each in api.items("/v1/events") if ".subscription." in each["type"]]
        assert len(bookkeeping) == 4  # made, failing, asked again, recovered: not one for each attempt


def test_a_secret_is_rotated_with_overlap_a_test_is_sent_and_events_come_again(api, receiver):
    made = subscribe(api, receiver, "south")
    path = f"/v1/subscriptions/{made['id']}"

    def signers(secrets):
        api.ok(f"{path}/test", {})
        count = len(receiver.got["south"])
        last = eventually(lambda: receiver.got["south"][count - 1 :] if count else receiver.got["south"])[-1]
        signed = []
        for secret in secrets:
            try:
                signed.append(bool(Webhook(secret).verify(last.body, last.headers)))
            except WebhookVerificationError:
                signed.append(False)
        return signed

    second, again = (
        api.post(f"{path}/secret", headers={"Idempotency-Key": "1"}).json()["secret"] for _ in range(2)
    )
    assert second == again
    eventually(lambda: signers([made["secret"], second]) == [True, True])
    third = api.ok(f"{path}/secret", {"overlap_s": 0})["secret"]
    eventually(lambda: signers([made["secret"], second, third]) == [False, False, True])
    assert third not in api.get("/v1/review/export").text + api.get(path).text

    first = receiver.events("south")[0]["id"]
    api.ok(f"{path}/replay", {"after": made["after"]})
    eventually(lambda: [each["id"] for each in receiver.events("south")].count(first) == 2)


def test_with_fifty_subscribers_and_notify_killed_midway_each_gets_every_event_in_order(
    servers, receiver, tmp_path
):
    receiver.behave = {"0": lambda _: None, "1": lambda tries: 503 if tries % 2 else 204}
    with servers.bama(TOWN, only="review") as reader:
        flags = (
            "--region",
            write_region(tmp_path, TOWN),
            "--database-url",
            reader.database_url,
            "--nats-url",
            servers.nats_url,
            "--only",
            "notify",
        )
        env = {"BAMA_WEBHOOK_ALLOW_NETWORKS": "127.0.0.1/32"}
        with bama_process(*flags, env=env) as doomed:
            for number in range(50):
                subscribe(doomed, receiver, str(number))
            for _ in range(10):
                announce(doomed)
            eventually(lambda: receiver.got["49"])
            doomed.process.kill()
        with bama_process(*flags, env=env) as heir:
            for _ in range(10):
                announce(heir)
            wanted = [
                int(each["sequence"])
                for each in reader.items("/v1/events", type="bama.announcement.posted.v1")
            ]
            eventually(lambda: all(len(receiver.positions(str(number))) == 20 for number in range(1, 50)), 90)
    assert all(receiver.positions(str(number)) == wanted for number in range(1, 50))


def test_the_example_partner_answers_polls_until_it_has_no_unit(api):
    env = os.environ | {
        "BAMA": api.url,
        "TOKEN": api.as_role("partner", agency_id="south").token,
        "NO_PROXY": "127.0.0.1",
    }
    with subprocess.Popen(
        [sys.executable, Path(__file__).parents[2] / "examples/partner.py"],
        env=env,
        stdout=subprocess.PIPE,
        text=True,
    ) as partner:
        try:
            assert partner.stdout.readline() == "Subscribed as south\n"
            for number in range(3):
                api.ok("/v1/calls", {"address": f"{number + 1} Elm St", **WEST})
            eventually(lambda: api.items("/v1/aid/polls", status="declined"))
            assert [(each["unit_id"], each["status"]) for each in api.items("/v1/assignments")] == [
                ("21", "en_route"),
                ("22", "en_route"),
            ]
        finally:
            partner.kill()


def resolving_to(*answers):
    left = list(answers)

    async def resolve(host, port):
        return [left.pop(0) if left[1:] else left[0]]

    return resolve


@pytest.mark.parametrize(
    "address",
    [
        "127.0.0.1",
        "10.1.2.3",
        "192.168.0.9",
        "169.254.7.7",
        "100.64.0.1",
        "0.0.0.0",
        "224.0.0.9",
        "::1",
        "fe80::1",
        "fd00::1",
        "::ffff:10.0.0.1",
        "64:ff9b::a00:1",
        "2002:a00:1::",
    ],
)
async def test_a_private_address_is_refused_when_subscribing(address):
    with pytest.raises(Invalid, match="BAMA_WEBHOOK_ALLOW_NETWORKS"):
        await AddressGuard(resolve=resolving_to(address)).check_url("https://partner.test/hook")


@pytest.mark.parametrize(
    "url", ["ftp://partner.test/", "https://me:pw@partner.test/", "partner.test", "http://[", "http://a\nb/"]
)
async def test_what_is_no_webhook_url_is_refused(url):
    with pytest.raises(Invalid, match="`url`"):
        await AddressGuard(resolve=resolving_to("127.0.0.1")).check_url(url)


async def test_a_name_that_turns_private_after_subscribing_is_refused_at_the_connection(receiver):
    url = f"http://partner.test:{receiver.port}/hook"
    guard = AddressGuard([ip_network("127.0.0.2/32")], resolving_to("127.0.0.2", "127.0.0.1"))
    await guard.check_url(url)
    with pytest.raises(NotDelivered, match="not allowed"):
        await WebhookSender(url, guard, Clock()).send("1", b"{}", [SECRET])
    assert not receiver.tried


async def test_a_redirect_is_not_followed_and_an_endless_reply_is_cut_short(receiver):
    receiver.behave["moved"] = lambda _: (
        f"HTTP/1.1 307 X\r\nLocation: {receiver.url('new')}\r\nContent-Length: 0\r\n\r\n".encode()
    )
    receiver.behave["endless"] = lambda _: (
        b"HTTP/1.1 200 OK\r\nContent-Length: 99999999999\r\n\r\n" + b"x" * 100_000
    )
    guard = AddressGuard([ip_network("127.0.0.1/32")])
    await WebhookSender(receiver.url("endless"), guard, Clock()).send("1", b"{}", [SECRET])
    with pytest.raises(NotDelivered, match="HTTP 307"):
        await WebhookSender(receiver.url("moved"), guard, Clock()).send("1", b"{}", [SECRET])
    assert dict(receiver.tried) == {"endless": 1, "moved": 1}

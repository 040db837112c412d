from bama_notify.announcements import expire_announcements
from bama_notify.delivery.addresses import AddressGuard
from bama_notify.delivery.durables import answer_logins
from bama_notify.delivery.post import Post
from bama_notify.rollcalls import open_faults, run_roll_calls
from bama_notify.routes import announcements, feed, rollcalls, subscriptions
from bama_notify.subscriptions import undelivered
from bama_shared.runtime.rules import Rules
from bama_shared.runtime.service import Resources, Service


def service(resources: Resources) -> Service:
    post = Post(AddressGuard(resources.webhook_networks))
    return Service(
        Rules("notify", reactions=[expire_announcements, run_roll_calls], watches=[undelivered, open_faults]),
        routers=[subscriptions.router, feed.router, announcements.router, rollcalls.router],
        workers=[post.run, answer_logins],
        parts=[post, feed.OpenStreams()],
    )

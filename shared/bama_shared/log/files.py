"""The stored form of an ended incident. Like a snapshot, it holds no personal details."""

import msgspec

from bama_shared.state.incidents import Incident

dump_file = msgspec.json.Encoder().encode
load_file = msgspec.json.Decoder(Incident).decode

"""The board as one read-only file, which needs no server and calls none."""

import re
from base64 import b64encode

from google.protobuf.message import Message

from turnback.board.assets import PAGE, Asset, content_policy, read_assets
from turnback.briefing import work_orders
from turnback.formats.json_form import json_line
from turnback.formats.messages.diagrams import diagram_message
from turnback.formats.messages.revisions import Draft
from turnback.formats.messages.work_orders import order_message
from turnback.v1.control_calls_pb2 import GetOrdersResponse
from turnback.v1.revision_pb2 import Revision

_REFERENCE = re.compile(r'(?<=")static/([\w./-]+)(?=")')
_CHARSET = re.compile(r"<meta charset[^>]*>", re.IGNORECASE)


def snapshot_page(draft: Draft, revision: Revision) -> str:
    """`revision` is the one that publishes the draft."""
    assets = read_assets()
    policy = content_policy(script_src="data:", style_src="data:", img_src="data:")
    head = (
        f'\n<meta http-equiv="Content-Security-Policy" content="{policy}">'
        f'\n<script type="application/json" id="snapshot">{_data(draft, revision)}</script>'
    )
    # Users' text goes in last, so that nothing in it is taken for a reference to a file.
    page = _REFERENCE.sub(lambda found: _data_url(assets[found[1]]), assets[PAGE].text)
    return _CHARSET.sub(lambda found: found[0] + head, page, count=1)


def _data_url(asset: Asset) -> str:
    return f"data:{asset.media_type};charset=utf-8;base64,{b64encode(asset.text.encode()).decode()}"


def _data(draft: Draft, revision: Revision) -> str:
    situation = draft.situation
    diagram = diagram_message(situation, draft.plan, situation.previous)
    diagram.number = revision.number
    orders = GetOrdersResponse(orders=map(order_message, work_orders(situation, draft.plan)))
    parts: dict[str, Message] = {"diagram": diagram, "revision": revision, "orders": orders}
    text = "{" + ", ".join(f'"{name}": {json_line(part)}' for name, part in parts.items()) + "}"
    # Without a "<", no name can end the element that holds it.
    return text.replace("<", "\\u003c")

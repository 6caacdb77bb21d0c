"""Gammu as a handset: segments as JSON in, the MMS indicator or null out."""

import base64
import json
import sys

import gammu

NO_SMSC = b"\x00"
DELIVER_WITH_HEADER = b"\x44"
PROTOCOL_ID = b"\x00"
TIMESTAMP = bytes.fromhex("62102030405000")


def address(sender):
    """Encodes TP-OA (TS 23.040 9.1.2.5), whose length counts semi-octets."""
    digits = sender.removeprefix("+")
    if digits.isdigit():
        kind = 0x91 if sender.startswith("+") else 0x81
        padded = digits + "F" * (len(digits) % 2)
        return bytes([len(digits), kind]) + bytes.fromhex(padded[::-1])[::-1]
    bits = 7 * len(sender)
    packed = sum(ord(c) << 7 * i for i, c in enumerate(sender))
    return bytes([(bits + 3) // 4, 0xD0]) + packed.to_bytes((bits + 7) // 8, "little")


def deliver(sender, data_coding, user_data):
    """Builds an SMS-DELIVER (TS 23.040 9.2.2.1) as a modem would hand it over."""
    head = NO_SMSC + DELIVER_WITH_HEADER + address(sender) + PROTOCOL_ID
    return head + bytes([data_coding]) + TIMESTAMP + bytes([len(user_data)]) + user_data


def indicator(request):
    received = [
        [gammu.DecodePDU(deliver(request["Sender"], request["DataCoding"], base64.b64decode(segment)))]
        for segment in request["Segments"]
    ]
    for message in gammu.LinkSMS(received):
        # Gammu would decode the start of a message whose end is missing.
        if len(message) < message[0]["UDH"]["AllParts"]:
            continue
        for entry in (gammu.DecodeSMS(message) or {}).get("Entries", []):
            if entry.get("MMSIndicator"):
                return entry["MMSIndicator"]
    return None


json.dump(indicator(json.load(sys.stdin)), sys.stdout)

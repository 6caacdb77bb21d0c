"""Gammu reading a modem's PDUs: a JSON list in, what it makes of them out."""

import base64
import json
import sys

import gammu


def fields(sms):
    text = sms["Text"]
    if isinstance(text, str):
        # python-gammu counts an escape as a character, and so reads on past the text's NUL.
        text = text.partition("\0")[0]
    return {
        "Type": sms["Type"],
        "SMSC": sms["SMSC"]["Number"],
        "Number": sms["Number"],
        "Coding": sms["Coding"],
        "Header": base64.b64encode(sms["UDH"]["Text"]).decode(),
        "Payload": base64.b64encode(text if isinstance(text, bytes) else text.encode()).decode(),
    }


received = [gammu.DecodePDU(base64.b64decode(pdu)) for pdu in json.load(sys.stdin)]
indicators = [
    entry["MMSIndicator"]
    for message in gammu.LinkSMS([[sms] for sms in received])
    if len(message) >= message[0]["UDH"]["AllParts"]
    for entry in (gammu.DecodeSMS(message) or {}).get("Entries", [])
    if entry.get("MMSIndicator")
]
json.dump({"TPDUs": [fields(sms) for sms in received], "Indicators": indicators}, sys.stdout)

// A client on node's smpp package. It sends each line of JSON on its standard input
// as a PDU, prints each PDU that it gets as JSON, and ends when that input does.
'use strict';

const fs = require('fs');
const readline = require('readline');
const smpp = require('smpp');

const [host, port, caFile] = process.argv.slice(2);

smpp.filters.time.decode = (value) => value;

function send(line) {
  const { command, text, ...fields } = JSON.parse(line);
  for (const name of ['short_message', 'message_payload']) {
    if (name in fields) {
      fields[name] = Buffer.from(fields[name], 'base64');
    }
  }
  if (text) {
    fields.short_message = text;
  }
  session[command](fields);
}

function receive(pdu) {
  if (!pdu.isResponse()) {
    session.send(pdu.response());
  }
  if (pdu.command !== 'enquire_link') {
    console.log(JSON.stringify({ ...pdu, text: pdu.short_message?.message }));
  }
}

const security = caFile ? { tls: true, ca: fs.readFileSync(caFile), rejectUnauthorized: true } : {};
const session = smpp.connect({ host, port, ...security }, () => {
  readline.createInterface({ input: process.stdin }).on('line', send).on('close', () => process.exit());
});
session.on('pdu', receive);
session.on('error', (error) => console.error(error.message));
session.on('close', () => process.exit());

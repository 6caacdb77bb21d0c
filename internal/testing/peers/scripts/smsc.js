// An SMSC on node's smpp package. It takes its options as JSON in one argument,
// prints an event as JSON on each line, and ends when its standard input does.
'use strict';

const fs = require('fs');
const smpp = require('smpp');

const options = JSON.parse(process.argv[2]);

// Report octets and times as they were sent, not as text and dates.
smpp.filters.message.decode = (value) => value;
smpp.filters.time.decode = (value) => value;

const receivers = new Set();
const receipts = [];
let submits = 0;

function report(event) {
  console.log(JSON.stringify(event));
}

// The library keeps a TLV that it knows under its name, as a parsed value, and
// any other under its number.
function tlvs(pdu) {
  const byTag = {};
  for (const [key, value] of Object.entries(pdu)) {
    const known = smpp.tlvs[key];
    if (known) {
      const octets = Buffer.alloc(known.type.size(value));
      known.type.write(value, octets, 0);
      byTag[known.id] = octets.toString('base64');
    } else if (/^\d+$/.test(key)) {
      byTag[key] = value.toString('base64');
    }
  }
  return byTag;
}

function receipt(submit, id) {
  return {
    source_addr: submit.destination_addr,
    destination_addr: submit.source_addr,
    esm_class: smpp.ESM_CLASS.MC_DELIVERY_RECEIPT,
    short_message: `id:${id} sub:001 dlvrd:001 submit date:2601020304 done date:2601020305 stat:DELIVRD err:000 text:`,
    receipted_message_id: id,
    message_state: smpp.MESSAGE_STATE.DELIVERED,
  };
}

// Receipts wait for a bind that can receive, and prefer the submitting one.
function sendReceipts(session) {
  const receiver = receivers.has(session) ? session : [...receivers][0];
  while (receiver && receipts.length > 0) {
    receiver.deliver_sm(receipts.shift());
  }
}

function bind(session, pdu) {
  const certificate = options.KeyFile ? session.socket.getPeerCertificate() : {};
  report({ bind: { ...pdu, client_name: certificate.subject?.CN } });
  session.send(pdu.response({ system_id: 'node-smpp' }));
  if (pdu.command !== 'bind_transmitter') {
    receivers.add(session);
    sendReceipts(session);
  }
}

function submit(session, pdu) {
  const id = `node-${++submits}`;
  report({ submit: { ...pdu, short_message: pdu.short_message.toString('base64'), tlvs: tlvs(pdu), message_id: id } });
  session.send(pdu.response({ message_id: id }));
  if (options.Receipts && (pdu.registered_delivery & 3) === smpp.REGISTERED_DELIVERY.FINAL) {
    receipts.push(receipt(pdu, id));
    sendReceipts(session);
  }
}

function serve(session) {
  session.socket.setNoDelay();
  for (const command of ['bind_transceiver', 'bind_transmitter', 'bind_receiver']) {
    session.on(command, (pdu) => bind(session, pdu));
  }
  session.on('submit_sm', (pdu) => submit(session, pdu));
  session.on('deliver_sm_resp', (pdu) => report({ receipt_status: pdu.command_status }));
  session.on('enquire_link', (pdu) => session.send(pdu.response()));
  session.on('unbind', (pdu) => {
    receivers.delete(session);
    session.send(pdu.response());
    session.close();
  });
  session.on('close', () => receivers.delete(session));
  session.on('error', (error) => console.error(error.message));
}

function tlsOptions() {
  if (!options.KeyFile) {
    return {};
  }
  return {
    key: fs.readFileSync(options.KeyFile),
    cert: fs.readFileSync(options.CertFile),
    ca: fs.readFileSync(options.CAFile),
    requestCert: options.RequireClientCert,
  };
}

const server = smpp.createServer(tlsOptions(), serve);
server.on('tlsClientError', (error) => console.error(error.message));
server.listen(0, '127.0.0.1', () => report({ port: server.address().port }));
process.stdin.on('end', () => process.exit()).resume();

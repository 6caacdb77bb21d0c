# An SMSC on Net::SMPP. It takes its options as JSON in one argument, prints an
# event as JSON on each line, and ends when its standard input does.
use strict;
use warnings;

use IO::Select;
use JSON::PP;
use MIME::Base64;
use Net::SMPP;
use Socket qw(IPPROTO_TCP TCP_NODELAY);

$| = 1;
$SIG{PIPE} = 'IGNORE';

my $options = decode_json($ARGV[0]);
my (%receivers, @receipts);
my $submits = 0;

sub report { print encode_json({@_}), "\n" }

# The parsed fields, without the raw body.
sub fields {
    my %fields = %{ $_[0] };
    delete $fields{data};
    return %fields;
}

# Receipts wait for a bind that can receive, and prefer the submitting one. They
# carry no TLVs, so the client must read the text.
sub send_receipts {
    my ($session) = @_;
    my $receiver = $receivers{$session} // (values %receivers)[0] or return;
    $receiver->deliver_sm(%{ shift @receipts }, async => 1) while @receipts;
}

sub on_bind {
    my ($session, $pdu, $command) = @_;
    report(bind => { fields($pdu), command => $command });
    my $respond = "${command}_resp";
    $session->$respond(seq => $pdu->{seq}, system_id => 'Net::SMPP');
    return if $command eq 'bind_transmitter';
    $receivers{$session} = $session;
    send_receipts($session);
}

sub on_submit {
    my ($session, $pdu) = @_;
    my $id = 'perl-' . ++$submits;
    my %tlvs = map { $_ => encode_base64($pdu->{$_}, '') } grep { /^\d+$/ } keys %$pdu;
    report(submit => {
        fields($pdu),
        short_message => encode_base64($pdu->{short_message}, ''),
        tlvs          => \%tlvs,
        message_id    => $id,
    });
    $session->submit_sm_resp(seq => $pdu->{seq}, message_id => $id);
    return unless $options->{Receipts} && ($pdu->{registered_delivery} & 3) == 1;
    push @receipts, {
        source_addr      => $pdu->{destination_addr},
        destination_addr => $pdu->{source_addr},
        esm_class        => 0x04,
        short_message    => "id:$id sub:001 dlvrd:001 submit date:2601020304 done date:2601020305 stat:DELIVRD err:000 text:",
    };
    send_receipts($session);
}

# Handles one PDU, and returns whether the session goes on.
sub serve {
    my ($session) = @_;
    my $pdu = $session->read_pdu or return 0;
    my $command = $pdu->{known_pdu} ? Net::SMPP::pdu_tab->{ $pdu->{cmd} }{cmd} : 'unknown';
    if    ($command =~ /^bind_[a-z]+$/)   { on_bind($session, $pdu, $command) }
    elsif ($command eq 'submit_sm')       { on_submit($session, $pdu) }
    elsif ($command eq 'deliver_sm_resp') { report(receipt_status => $pdu->{status}) }
    elsif ($command eq 'enquire_link')    { $session->enquire_link_resp(seq => $pdu->{seq}) }
    elsif ($command eq 'unbind')          { $session->unbind_resp(seq => $pdu->{seq}); return 0 }
    return 1;
}

my $listener = Net::SMPP->new_listen('127.0.0.1', port => 0) or die "cannot listen: $!";
report(port => 0 + $listener->sockport);

my $select = IO::Select->new(\*STDIN, $listener);
while (1) {
    for my $ready ($select->can_read) {
        exit if $ready == \*STDIN;
        if ($ready == $listener) {
            my $session = $listener->accept or next;
            $session->setsockopt(IPPROTO_TCP, TCP_NODELAY, 1);
            $select->add($session);
        } elsif (!serve($ready)) {
            delete $receivers{$ready};
            $select->remove($ready);
            $ready->close;
        }
    }
}

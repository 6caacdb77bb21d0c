# A client on Net::SMPP. It sends each line of JSON on its standard input as a PDU,
# prints each PDU that it gets as JSON, and ends when that input does.
use strict;
use warnings;

use IO::Select;
use JSON::PP;
use MIME::Base64;
use Net::SMPP;

$| = 1;

my ($host, $port) = @ARGV;
my $session = Net::SMPP->new_connect($host, port => $port, async => 1) or die "cannot connect: $!";

sub send_request {
    my %fields = %{ decode_json($_[0]) };
    my $command = delete $fields{command};
    utf8::downgrade($_) for values %fields;
    $fields{short_message} = decode_base64($fields{short_message}) if exists $fields{short_message};
    $session->$command(%fields);
}

sub receive {
    my ($pdu) = @_;
    my $command = Net::SMPP::pdu_tab->{ $pdu->{cmd} }{cmd};
    return $session->enquire_link_resp(seq => $pdu->{seq}) if $command eq 'enquire_link';
    my %report = (command => $command, command_status => $pdu->{status}, text => $pdu->{short_message});
    $report{$_} = $pdu->{$_} for qw(message_id message_state final_date esm_class source_addr destination_addr);
    if ($command eq 'deliver_sm') {
        # The library leaves a TLV's value as octets.
        $report{receipted_message_id} = unpack 'Z*', $pdu->{receipted_message_id};
        $report{message_state}        = unpack 'C',  $pdu->{message_state};
        $session->deliver_sm_resp(seq => $pdu->{seq}, message_id => '');
    }
    print encode_json(\%report), "\n";
    exit if $command eq 'unbind_resp';
}

# A request is written only after the last has been answered, so none waits in STDIN's buffer.
my $select = IO::Select->new(\*STDIN, $session);
while (1) {
    for my $ready ($select->can_read) {
        if ($ready == $session) {
            receive($session->read_pdu // exit);
        } else {
            send_request(scalar(<STDIN>) // exit);
        }
    }
}

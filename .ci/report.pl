# Reads go test -json. Prints all output but that of passing tests, and exits
# with 1 if a test was skipped. It ends with what each failed test said last, since
# a daemon's log can push that out of a shortened CI log.
use strict;
use warnings;

use JSON::PP;

$| = 1;
binmode STDOUT, ':utf8';

my %held;    # output by package and test, until the verdict
my (@skipped, @failures);
my %count = (pass => 0, fail => 0, skip => 0);

while (my $line = <STDIN>) {
    my $event = eval { decode_json($line) } or do { print $line; next };
    my ($action, $package, $test, $output) = @$event{qw(Action Package Test Output)};

    if (!defined $test) {
        # A panic or a timeout ends the package with no verdict on its running tests.
        if (($output // '') =~ /^FAIL\s/ || $action eq 'fail') {
            my $unfinished = delete $held{ $package // '' } // {};
            print $unfinished->{$_} for sort keys %$unfinished;
        }
        print $output if defined $output && $output ne "PASS\n";
    } elsif (defined $output) {
        $held{$package}{$test} .= $output unless $output =~ /^=== (PAUSE|CONT|NAME) /;
    } elsif (exists $count{$action}) {
        my $text = delete $held{$package}{$test} // '';
        # .ci/run has a later step for these.
        next if $action eq 'skip' && $test =~ /^TestLong/ && $text =~ /: it needs -long$/m;
        $count{$action}++;
        print $text if $action ne 'pass';
        push @failures, "Failed: $test\n", last_words($text) if $action eq 'fail';
        push @skipped, "$package $test" if $action eq 'skip';
    }
}

print @failures;
print "Skipped, which counts as a failure here: $_\n" for @skipped;
print "tests: $count{pass} passed, $count{fail} failed, $count{skip} skipped\n";
exit(@skipped ? 1 : 0);

sub last_words {
    my @lines = grep { /^\s+\w+\.go:\d+: / && !/ printed:$/ } split /\n/, shift;
    splice @lines, 0, -12 if @lines > 12;
    return map { substr($_, 0, 400) . "\n" } @lines;
}

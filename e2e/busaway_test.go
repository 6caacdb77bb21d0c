package e2e

import (
	"strconv"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
)

func TestLongBusIsAway(t *testing.T) {
	needsLongOrRace(t)
	t.Parallel()
	t.Run("instance cut off", partitioned(cutOffInstance))
	if !*long {
		return // the others mean nothing unless they outlast an election and a lease
	}
	t.Run("leader cut off", partitioned(cutOffLeader))
	t.Run("leader cut off with an instance", partitioned(cutOffLeaderWithInstance))
	t.Run("all nodes down", stopAllNodes)
}

// partitioned makes a test run in a network of its own.
func partitioned(test func(*testing.T, *rig.Network)) func(*testing.T) {
	return func(t *testing.T) {
		t.Parallel()
		flags := []string{"-long=" + strconv.FormatBool(*long)}
		rig.InNamespace(t, flags, func(network *rig.Network) { test(t, network) })
	}
}

func partitionLength() time.Duration { return time.Duration(sized(2, 40)) * time.Second }

func onCluster(url string) rig.Settings { return rig.Settings{"NATS_URL": url, "NATS_REPLICAS": "3"} }

func cutOffInstance(t *testing.T, network *rig.Network) {
	cluster := network.StartCluster(3)
	host := network.NewHost()
	r := newPacedRun(t, 0)
	r.MaxRepeats = repeatsPerBind
	r.addInstance(onCluster(cluster.URL()))
	victim := r.addInstance(onCluster(network.URL(host, cluster.Nodes...)))
	backlog := ledgerPushes(t, "i", sized(600, 4000), 0)
	addDeadlines(backlog)
	r.publishBacklog(backlog)
	r.excuseExpiring()

	r.at.do(func() { network.Cut(host, cluster.Hosts()...) })
	began := time.Now()
	if err := victim.Conn.FlushTimeout(time.Second); err == nil {
		t.Fatal("the instance's path to NATS is still open")
	}
	holdFault(began, partitionLength())
	network.Heal()
	victim.Reconnect() // the test's own connection shared that path

	r.drain()
	r.finish()
}

// cutOffLeader parts the leader from its peers and from both instances, which
// can move to another node.
func cutOffLeader(t *testing.T, network *rig.Network) {
	cluster := network.StartCluster(3)
	hosts := []rig.Host{network.NewHost(), network.NewHost()}
	r := newPacedRun(t, 0)
	r.addInstance(onCluster(network.URL(hosts[0], cluster.Nodes...)))
	leader := cluster.Leader(bus.StreamQueue)
	// A client picks its node at random. This one must start on the leader.
	network.Cut(hosts[1], cluster.Without(leader).Hosts()...)
	r.addInstance(onCluster(network.URL(hosts[1], cluster.Nodes...)))
	network.Heal()
	r.partLeader(network, cluster, leader, hosts...)
}

// cutOffLeaderWithInstance leaves an instance connected to a node that has lost
// its peers, so that nothing tells the instance of the fault.
func cutOffLeaderWithInstance(t *testing.T, network *rig.Network) {
	cluster := network.StartCluster(3)
	host := network.NewHost()
	r := newPacedRun(t, 0)
	r.addInstance(onCluster(network.URL(host, cluster.Nodes...)))
	leader := cluster.Leader(bus.StreamQueue)
	r.addInstance(onCluster(leader.URL))
	r.partLeader(network, cluster, leader, host)
}

// partLeader runs a backlog through a cut between the queue's leader on one
// side, and its peers and some clients on the other.
func (r *pacedRun) partLeader(network *rig.Network, cluster *rig.Cluster, leader *rig.Node, clients ...rig.Host) {
	r.MaxRepeats = len(r.daemons) * repeatsPerBind
	majority := cluster.Without(leader)
	r.publishBacklog(ledgerPushes(r.t, "n", 5000, 0))

	r.at.do(func() { network.Cut(leader.Host, append(majority.Hosts(), clients...)...) })
	began := time.Now()
	successor := majority.Leader(bus.StreamQueue)
	r.t.Logf("%s took over from %s after %v", successor.Name, leader.Name, time.Since(began))
	holdFault(began, partitionLength())
	network.Heal()
	for _, d := range r.daemons {
		d.Reconnect() // the test's own connections shared the instances' paths
	}

	r.drain()
	r.finish()
}

// stopAllNodes leaves pushes waiting for their receipts through an outage that
// is longer than RECEIPT_TIMEOUT. Nothing here excuses an end but delivered.
func stopAllNodes(t *testing.T) {
	t.Parallel()
	const outage, receiptTimeout = 60 * time.Second, 45 * time.Second
	cluster := rig.StartCluster(t, 3)
	settings := onCluster(cluster.URL())
	settings["RECEIPT_TIMEOUT"] = receiptTimeout.String()
	// Some receipts come well after the bus is back, so that they cannot win a
	// race against a timeout that counted the outage.
	r := newPacedRun(t, outage+20*time.Second)
	r.MaxRepeats = 2 * repeatsPerBind
	r.addInstance(settings)
	r.addInstance(settings)
	r.publishBacklog(ledgerPushes(t, "o", 3000, 0))

	r.at.do(func() {
		for _, node := range cluster.Nodes {
			node.Kill()
		}
	})
	holdFault(time.Now(), outage)
	for _, node := range cluster.Nodes {
		node.Restart()
	}

	r.drain()
	r.finish()
}

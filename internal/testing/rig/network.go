package rig

import (
	"fmt"
	"os/exec"
	"strconv"
	"strings"
	"testing"
)

// Network is the loopback of a test's own namespace, which nftables can
// partition. Every connection there comes from 127.0.0.1, so each host dials
// each node at an address that no other host uses, and a cut drops that address.
type Network struct {
	t     testing.TB
	hosts Host
}

// Host is a node or a client in a [Network].
type Host uint8

// Each node's ports are these plus its host. Nothing else listens in the namespace.
const (
	clientPorts = 4200
	routePorts  = 6200
)

const firewall = `
add table ip rig
add set ip rig cut { type ipv4_addr; }
add chain ip rig input { type filter hook input priority 0; }
add rule ip rig input ip daddr @cut drop
add rule ip rig input ip saddr @cut drop
`

func newNetwork(t testing.TB) *Network {
	t.Helper()
	n := &Network{t: t}
	n.run("ip", "link", "set", "lo", "up")
	n.run("nft", firewall)
	return n
}

// NewHost returns a host for a client.
func (n *Network) NewHost() Host {
	n.hosts++
	return n.hosts
}

// StartCluster starts size servers, each a host. No cut applies to a node's own
// URL, which is for the test to look on.
func (n *Network) StartCluster(size int) *Cluster {
	n.t.Helper()
	nodes := make([]*Node, size)
	for i := range nodes {
		host := n.NewHost()
		nodes[i] = &Node{Name: "node" + strconv.Itoa(i), URL: natsURL("127.0.0.1", clientPorts, host), Host: host}
	}
	const everyAddress = "0.0.0.0" // of the namespace, which has only loopback
	for _, node := range nodes {
		node.args = []string{
			"-name", node.Name, "-data", n.t.TempDir(), "-hidden",
			"-listen", natsURL(everyAddress, clientPorts, node.Host),
			"-cluster", natsURL(everyAddress, routePorts, node.Host),
			"-routes", urlsFrom(node.Host, routePorts, nodes),
		}
	}
	return startNodes(n.t, nodes)
}

// URL returns the value for NATS_URL by which a host reaches some nodes.
func (n *Network) URL(from Host, nodes ...*Node) string {
	return urlsFrom(from, clientPorts, nodes)
}

// Cut silently drops all traffic between one host and some others, until Heal.
func (n *Network) Cut(host Host, others ...Host) {
	n.t.Helper()
	var addresses []string
	for _, other := range others {
		addresses = append(addresses, pathAddress(host, other), pathAddress(other, host))
	}
	n.run("nft", "add element ip rig cut { "+strings.Join(addresses, ", ")+" }")
}

// Heal ends every cut.
func (n *Network) Heal() {
	n.t.Helper()
	n.run("nft", "flush set ip rig cut")
}

func (n *Network) run(program string, args ...string) {
	n.t.Helper()
	output, err := exec.CommandContext(n.t.Context(), program, args...).CombinedOutput()
	if err != nil {
		n.t.Fatalf("%s %q: %v\n%s", program, args, err, output)
	}
}

// Hosts returns those of the cluster's nodes.
func (c *Cluster) Hosts() []Host {
	hosts := make([]Host, len(c.Nodes))
	for i, node := range c.Nodes {
		hosts[i] = node.Host
	}
	return hosts
}

// pathAddress is where one host dials another.
func pathAddress(from, to Host) string { return fmt.Sprintf("127.1.%d.%d", from, to) }

func natsURL(address string, ports int, host Host) string {
	return fmt.Sprintf("nats://%s:%d", address, ports+int(host))
}

func urlsFrom(from Host, ports int, nodes []*Node) string {
	urls := make([]string, len(nodes))
	for i, node := range nodes {
		urls[i] = natsURL(pathAddress(from, node.Host), ports, node.Host)
	}
	return strings.Join(urls, ",")
}

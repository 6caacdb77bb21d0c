package rig

import (
	"context"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// Cluster is NATS servers with JetStream, each a process of its own.
type Cluster struct {
	Nodes []*Node
	t     testing.TB
}

// Node is one server. It keeps its ports and its data over a restart.
type Node struct {
	*Process
	Name string
	URL  string
	Host Host // its place in a [Network], if it is in one
	args []string
}

// StartCluster starts size servers. One alone is a plain server.
func StartCluster(t testing.TB, size int) *Cluster {
	t.Helper()
	var nodes []*Node
	var routes []string
	for range size {
		routes = append(routes, "nats://"+ReserveAddr(t))
	}
	for i := range size {
		node := &Node{Name: "node" + strconv.Itoa(i), URL: "nats://" + ReserveAddr(t)}
		node.args = []string{"-name", node.Name, "-listen", node.URL, "-data", t.TempDir()}
		if size > 1 {
			node.args = append(node.args, "-cluster", routes[i], "-routes", strings.Join(routes, ","))
		}
		nodes = append(nodes, node)
	}
	return startNodes(t, nodes)
}

func startNodes(t testing.TB, nodes []*Node) *Cluster {
	t.Helper()
	for _, node := range nodes {
		node.Process = Spawn(t, "natsnode", nil, node.args...)
	}
	for _, node := range nodes {
		node.WaitOutput(nodeReady)
	}
	return &Cluster{Nodes: nodes, t: t}
}

const nodeReady = "Server is ready"

// Restart starts the node again after Kill or Stop.
func (n *Node) Restart() {
	n.t.Helper()
	n.Process = Spawn(n.t, "natsnode", nil, n.args...)
	n.WaitOutput(nodeReady)
}

// URL returns the value for NATS_URL.
func (c *Cluster) URL() string {
	var urls []string
	for _, node := range c.Nodes {
		urls = append(urls, node.URL)
	}
	return strings.Join(urls, ",")
}

// Without returns the part of the cluster that is left when a node is away.
func (c *Cluster) Without(away *Node) *Cluster {
	nodes := slices.DeleteFunc(slices.Clone(c.Nodes), func(n *Node) bool { return n == away })
	return &Cluster{Nodes: nodes, t: c.t}
}

// Leader returns the node that leads a replicated stream, once there is one.
func (c *Cluster) Leader(stream string) *Node {
	c.t.Helper()
	conn, err := nats.Connect(c.URL())
	Must(c.t, err)
	defer conn.Close()
	js, err := jetstream.New(conn)
	Must(c.t, err)
	leader := -1
	Until(c.t, "a leader of "+stream, func() bool {
		ctx, cancel := context.WithTimeout(c.t.Context(), 2*time.Second)
		defer cancel()
		if s, err := js.Stream(ctx, stream); err == nil && s.CachedInfo().Cluster != nil {
			leader = slices.IndexFunc(c.Nodes, func(n *Node) bool { return n.Name == s.CachedInfo().Cluster.Leader })
		}
		return leader >= 0
	})
	return c.Nodes[leader]
}

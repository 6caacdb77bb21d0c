// Command natsnode is one server of a test's NATS cluster.
package main

import (
	"flag"
	"log"
	"net/netip"
	"strings"

	"github.com/nats-io/nats-server/v2/server"
)

func main() {
	name := flag.String("name", "", "the server's name")
	data := flag.String("data", "", "its folder")
	listen := flag.String("listen", "", "the URL for clients")
	cluster := flag.String("cluster", "", "the URL for the other servers, if any")
	routes := flag.String("routes", "", "that URL of every server, comma-separated")
	hidden := flag.Bool("hidden", false, "keep clients and servers to the URLs that they were given")
	flag.Parse()

	options := &server.Options{ServerName: *name, JetStream: true, StoreDir: *data, JetStreamMaxStore: 1 << 50}
	options.Host, options.Port = hostPort(*listen)
	if *cluster != "" {
		options.Cluster.Name, options.Routes = "rig", server.RoutesFromStr(*routes)
		options.Cluster.Host, options.Cluster.Port = hostPort(*cluster)
	}
	if *hidden {
		options.Cluster.NoAdvertise = true
		// Servers always pass on an address to each other, so name one that refuses.
		options.Cluster.Advertise = "127.0.0.1:1"
	}
	node, err := server.NewServer(options)
	if err != nil {
		log.Fatal(err)
	}
	node.ConfigureLogger()
	node.Start()
	node.WaitForShutdown()
}

func hostPort(url string) (string, int) {
	addr := netip.MustParseAddrPort(strings.TrimPrefix(url, "nats://"))
	return addr.Addr().String(), int(addr.Port())
}

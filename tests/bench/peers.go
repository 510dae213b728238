package main

import (
	"bytes"
	"fmt"
	"os"
	"regexp"
)

// comparePeers runs the same flows everywhere. All three simulators send 1000 B
// of payload a packet and one ACK for each, on shortest paths, so a peer that
// finishes every flow has made at least our hops, pause frames aside.
func comparePeers() {
	for _, s := range []scenario{
		hadoop("hadoop", 1, 0.002),
		newScenario("permutation", 128, fatTree(), 1, "permutation", "bytes", 10e6),
		newScenario("incast", 128, fatTree(), 1, "incast", "bytes", 2e6),
	} {
		heading(fmt.Sprintf("k=8 fat-tree, %s, %d flows", s.name, len(s.flows)))
		config, _ := s.config("hpcc", "ours")
		with := func(scheme string) []string {
			return []string{"--hpcc-config", config, "--threads", "1", "--cc", scheme}
		}
		ours := medians(s.dir, with("hpcc"), with("fncc"), with("none"))
		row("ours, HPCC", ours[0], "")
		row("ours, FNCC", ours[1], "%.2f times HPCC", ours[1].speed()/ours[0].speed())
		row("ours, no congestion control", ours[2], "")
		if *ns3 != "" {
			config, fctFile := s.config("hpcc", "ns3")
			m := measure(s.dir, *ns3, config)
			peerRow("ns-3, HPCC", s, m, ours[0], ours[0].hops, bytes.Count(must(os.ReadFile(fctFile)), []byte("\n")))
		}
		if *htsim != "" && s.flows[len(s.flows)-1].Start > 0 {
			fmt.Println("  htsim_roce starts every flow at 0, so it cannot run this scenario")
		} else if *htsim != "" {
			m := measure(s.dir, *htsim, "-tm", s.matrix(), "-nodes", "128", "-strat", "ecmp_host", "-paths", "1", "-linkspeed", "100000",
				"-mtu", "1000", "-hop_latency", "1.5", "-q", "100000", "-pfc_thresholds", "497", "500", "-end", "100000")
			finished := map[string]bool{}
			for _, flow := range regexp.MustCompile(`Flow \S+ \d+ finished`).FindAll(m.output, -1) {
				finished[string(flow)] = true
			}
			peerRow("htsim, no congestion control", s, m, ours[2], ours[0].hops, len(finished))
		}
	}
}

func peerRow(name string, s scenario, peer, ours measurement, hops float64, finished int) {
	if finished < len(s.flows) {
		fmt.Printf("  %s finished only %d flows, so there is no ratio\n", name, finished)
		return
	}
	peer.hops = hops
	row(name, peer, "ours: %.1f times the speed, 1/%.1f of the memory", peer.seconds/ours.seconds, peer.megabytes/ours.megabytes)
}

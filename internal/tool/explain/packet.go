package explain

// packetPayload returns what TCP or UDP carries, if frame is a whole IP packet,
// as Wireshark and tcpdump print them.
func packetPayload(frame []byte) ([]byte, bool) {
	const tcp, udp, maxPadding = 6, 17, 22
	// No link layer, BSD loopback, Ethernet, Linux cooked, VLAN, Linux cooked v2.
	for _, link := range []int{0, 4, 14, 16, 18, 20} {
		if len(frame) < link+28 {
			break
		}
		packet := frame[link:]
		var header, length int
		var protocol byte
		switch packet[0] >> 4 {
		case 4:
			header, length, protocol = int(packet[0]&0x0F)*4, int(bigEndian(packet[2:4])), packet[9]
		case 6:
			header, length, protocol = 40, 40+int(bigEndian(packet[4:6])), packet[6]
		}
		padded := len(frame) <= 64 && length < len(packet) && len(packet)-length <= maxPadding
		if header < 20 || length < header+8 || length != len(packet) && !padded {
			continue
		}
		switch carried := packet[header:length]; {
		case protocol == udp && int(bigEndian(carried[4:6])) == len(carried):
			return carried[8:], true
		case protocol == tcp && len(carried) >= 20 && carried[12]>>4 >= 5 && int(carried[12]>>4)*4 <= len(carried):
			return carried[carried[12]>>4*4:], true
		}
	}
	return nil, false
}

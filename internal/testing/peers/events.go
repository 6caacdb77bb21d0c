package peers

// Bind is a bind request as the SMSC's library parsed it.
type Bind struct {
	Command          string `json:"command"` // such as "bind_transceiver"
	SystemID         string `json:"system_id"`
	Password         string `json:"password"`
	SystemType       string `json:"system_type"`
	InterfaceVersion byte   `json:"interface_version"`
	// ClientName is the common name of the TLS client certificate, if one was required.
	ClientName string `json:"client_name"`
}

// Submit is a submit_sm as the SMSC's library parsed it.
type Submit struct {
	ServiceType        string            `json:"service_type"`
	SourceTON          byte              `json:"source_addr_ton"`
	SourceNPI          byte              `json:"source_addr_npi"`
	Source             string            `json:"source_addr"`
	DestinationTON     byte              `json:"dest_addr_ton"`
	DestinationNPI     byte              `json:"dest_addr_npi"`
	Destination        string            `json:"destination_addr"`
	ESMClass           byte              `json:"esm_class"`
	ProtocolID         byte              `json:"protocol_id"`
	Priority           byte              `json:"priority_flag"`
	ValidityPeriod     string            `json:"validity_period"`
	RegisteredDelivery byte              `json:"registered_delivery"`
	DataCoding         byte              `json:"data_coding"`
	ShortMessage       []byte            `json:"short_message"`
	TLVs               map[uint16][]byte `json:"tlvs"` // values by tag
	// MessageID is the id that the SMSC answered with.
	MessageID string `json:"message_id"`
}

// event is one line of an SMSC script's output. One field is set.
type event struct {
	Port          *uint16 `json:"port"`
	Bind          *Bind   `json:"bind"`
	Submit        *Submit `json:"submit"`
	ReceiptStatus *uint32 `json:"receipt_status"`
}

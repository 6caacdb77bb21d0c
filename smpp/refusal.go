package smpp

import (
	"cmp"
	"errors"

	"github.com/pushd/pushd/internal/wire"
)

// fieldStatuses gives the refusal for each field that can be invalid.
var fieldStatuses = map[string]Status{
	"system_id":               StatusInvalidSystemID,
	"password":                StatusInvalidPassword,
	"system_type":             StatusInvalidSystemType,
	"service_type":            StatusInvalidServiceType,
	"source_addr":             StatusInvalidSource,
	"destination_addr":        StatusInvalidDestination,
	"priority_flag":           StatusInvalidPriority,
	"schedule_delivery_time":  StatusInvalidSchedule,
	"validity_period":         StatusInvalidExpiry,
	"replace_if_present_flag": StatusInvalidReplaceFlag,
	"sm_length":               StatusInvalidMessageLength,
	"short_message":           StatusInvalidMessageLength,
	"TLV":                     StatusInvalidTLVStream,
}

// RefusalOf returns the status with which a server answers a PDU whose decoding or
// validation gave err.
func RefusalOf(err error) Status {
	field, namesField := errors.AsType[*wire.FieldError](err)
	if !namesField {
		return StatusInvalidCommandLength
	}
	return cmp.Or(fieldStatuses[field.Field], StatusInvalidCommandLength)
}

package phonestack

import (
	"github.com/godbus/dbus/v5"

	"github.com/pushd/pushd/internal/testing/rig"
)

const (
	modemManager = "org.freedesktop.ModemManager1"
	managerPath  = dbus.ObjectPath("/org/freedesktop/ModemManager1")
	modemPath    = managerPath + "/Modem/0"
	simPath      = managerPath + "/SIM/0"
	bearerPath   = managerPath + "/Bearer/0"

	imsi = "234150123456789" // British, as mmsd-tng needs a country to read numbers
	apn  = "mms"
)

// modemState is an MMModemState.
type modemState int32

const (
	registered modemState = 8
	connected  modemState = 11
)

// standInForModemManager shows one modem, whose data bearer is the loopback interface.
func (b *privateBus) standInForModemManager(state modemState) {
	b.t.Helper()
	modem := map[string]properties{
		modemManager + ".Modem": {
			"State":            dbus.MakeVariant(state),
			"Sim":              dbus.MakeVariant(simPath),
			"Bearers":          dbus.MakeVariant([]dbus.ObjectPath{bearerPath}),
			"MaxActiveBearers": dbus.MakeVariant(uint32(1)),
			"OwnNumbers":       dbus.MakeVariant([]string{"+447700900123"}),
		},
		modemManager + ".Modem.Messaging": {"Messages": dbus.MakeVariant([]dbus.ObjectPath{})},
	}
	objects := map[dbus.ObjectPath]map[string]properties{modemPath: modem}
	list := func() (map[dbus.ObjectPath]map[string]properties, *dbus.Error) { return objects, nil }
	rig.Must(b.t, b.ExportMethodTable(map[string]any{"GetManagedObjects": list}, managerPath, "org.freedesktop.DBus.ObjectManager"))
	b.exportProperties(simPath, properties{"Imsi": dbus.MakeVariant(imsi)})
	b.exportProperties(bearerPath, properties{
		"Connected":  dbus.MakeVariant(state == connected),
		"Interface":  dbus.MakeVariant("lo"),
		"Properties": dbus.MakeVariant(properties{"apn": dbus.MakeVariant(apn)}),
	})
	_, err := b.RequestName(modemManager, dbus.NameFlagDoNotQueue)
	rig.Must(b.t, err)
}

func (b *privateBus) exportProperties(path dbus.ObjectPath, all properties) {
	b.t.Helper()
	getAll := func(string) (properties, *dbus.Error) { return all, nil }
	rig.Must(b.t, b.ExportMethodTable(map[string]any{"GetAll": getAll}, path, "org.freedesktop.DBus.Properties"))
}

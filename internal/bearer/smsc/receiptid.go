package smsc

import (
	"cmp"
	"math/big"
	"strings"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/smpp"
)

// A key is an SMSC's id as its receipts write it, less case and leading zeros,
// which drift. It is one subject token, or empty where there is no id.

func normalise(id string) string {
	if id = strings.TrimSpace(id); id == "" {
		return ""
	}
	// Escaping comes first, since ToLower makes all invalid UTF-8 alike.
	token := strings.ToLower(bus.Token(id))
	return cmp.Or(strings.TrimLeft(strings.TrimPrefix(token, "0x"), "0"), "0")
}

// rebase leaves alone a key that is not a number in the first base.
func rebase(key string, from, to int) string {
	number, ok := new(big.Int).SetString(key, from)
	if !ok {
		return key
	}
	return number.Text(to)
}

// responseKey returns the key that receipts will carry for a response's id.
func responseKey(id string, mode config.ReceiptIDs) string {
	key := normalise(id)
	switch mode {
	case config.IDsHexToDecimal:
		return rebase(key, 16, 10)
	case config.IDsDecimalToHex:
		return rebase(key, 10, 16)
	default:
		return key
	}
}

// responseID reverses responseKey.
func responseID(key string, mode config.ReceiptIDs) string {
	switch mode {
	case config.IDsHexToDecimal:
		return rebase(key, 10, 16)
	case config.IDsDecimalToHex:
		return rebase(key, 16, 10)
	default:
		return key
	}
}

// receiptKeys returns a receipt's key, and another to fall back on where its
// TLV and its text differ and nothing says which is right.
func receiptKeys(receipt smpp.Receipt, mode config.ReceiptIDs) (key, fallback string) {
	tlv, text := normalise(receipt.ID), normalise(receipt.TextID)
	switch {
	case tlv == "" || tlv == text:
		return text, ""
	case text == "":
		return tlv, ""
	case mode == config.IDsSame:
		return tlv, text
	case responseKey(tlv, mode) == text:
		return text, ""
	case responseKey(text, mode) == tlv:
		return tlv, ""
	default:
		return tlv, text
	}
}

// Names reports whether a receipt would be matched to a response's id under a setting.
func Names(receipt smpp.Receipt, id string, mode config.ReceiptIDs) bool {
	key, fallback := receiptKeys(receipt, mode)
	own := responseKey(id, mode)
	return own != "" && (own == key || own == fallback)
}

package ctl

import (
	"fmt"
	"reflect"
	"time"

	"github.com/alecthomas/kong"

	"github.com/pushd/pushd/internal/duration"
	"github.com/pushd/pushd/internal/number"
)

// readDuration has every flag of that type take days.
func readDuration(ctx *kong.DecodeContext, target reflect.Value) error {
	var text string
	err := ctx.Scan.PopValueInto("duration", &text)
	if err != nil {
		return err
	}
	length, err := duration.Parse(text)
	if err != nil {
		return fmt.Errorf("%q %w", text, err)
	}
	target.SetInt(int64(length))
	return nil
}

// readWith reads a flag's text through a function that tidies it.
func readWith(tidy func(string) string) kong.MapperFunc {
	return func(ctx *kong.DecodeContext, target reflect.Value) error {
		var text string
		err := ctx.Scan.PopValueInto("string", &text)
		target.SetString(tidy(text))
		return err
	}
}

// valueReaders gives flags the types "number" and "sender".
func valueReaders() []kong.Option {
	return []kong.Option{
		kong.TypeMapper(reflect.TypeFor[time.Duration](), kong.MapperFunc(readDuration)),
		kong.NamedMapper("number", readWith(number.Plain)),
		kong.NamedMapper("sender", readWith(number.PlainSource)),
	}
}

package ctl

import (
	_ "embed"
	"slices"
	"strings"
	"text/template"

	"github.com/alecthomas/kong"
)

//go:embed completion.tmpl
var completionScripts string

type completionCommand struct {
	Shell string `arg:"" enum:"bash,zsh,fish" help:"bash, zsh or fish."`
}

// completions is what may follow the program's name, or one of its commands.
type completions struct {
	Name, Help string
	Flags      []flagCompletion
	Argument   valueCompletion
	Commands   []completions
}

type flagCompletion struct {
	Name, Short, Help string
	TakesValue        bool
	Repeats           bool
	valueCompletion
}

type valueCompletion struct {
	Choices string // separated by spaces
	Files   bool
}

// Run reads the parser's own model, so a new flag needs nothing here.
func (c *completionCommand) Run(run *invocation, parsed *kong.Context) error {
	scripts, err := template.New("").Funcs(template.FuncMap{
		"zsh":  strings.NewReplacer(`'`, `'\''`, `\`, `\\`, `[`, `\[`, `]`, `\]`, `:`, `\:`).Replace,
		"fish": strings.NewReplacer(`'`, `\'`, `\`, `\\`).Replace,
	}).Parse(completionScripts)
	if err != nil {
		return err
	}
	return scripts.ExecuteTemplate(run.out, c.Shell, completionsOf(parsed.Model.Node))
}

func completionsOf(node *kong.Node) completions {
	c := completions{Name: node.Name, Help: node.Help}
	for _, flag := range slices.Concat(node.AllFlags(true)...) {
		f := flagCompletion{
			Name: flag.Name, Help: flag.Help, TakesValue: !flag.IsBool(), Repeats: flag.IsSlice(),
			valueCompletion: valueCompletion{Choices: choicesOf(flag.Value), Files: flag.PlaceHolder == "FILE"},
		}
		if flag.Short != 0 {
			f.Short = string(flag.Short)
		}
		c.Flags = append(c.Flags, f)
	}
	if len(node.Positional) > 0 {
		first := node.Positional[0]
		c.Argument = valueCompletion{Choices: choicesOf(first), Files: first.Name == "file" || first.Name == "input"}
	}
	for _, child := range node.Children {
		c.Commands = append(c.Commands, completionsOf(child))
	}
	return c
}

func choicesOf(value *kong.Value) string {
	return strings.TrimSpace(strings.Join(value.EnumSlice(), " "))
}

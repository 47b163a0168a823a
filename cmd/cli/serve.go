package cli

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/vermis/vermis/cmd/cli/internal/serve"
	"github.com/vermis/vermis/scenarios"
)

func (c *console) serveCommand() *cobra.Command {
	return command("serve", "Check, run and step scenarios for another program, in msgpack over standard input and output",
		"vermis serve < requests.msgpack > replies.msgpack", 0,
		func(ctx context.Context, _ []string) error {
			if term.IsTerminal(int(os.Stdin.Fd())) {
				return usage("serve is for programs, such as the Python package; docs/protocol.md says what to send")
			}
			defer c.protect()()
			signal.Ignore(syscall.SIGPIPE) // so that a recording is still ended if the other program dies
			os.Stdout = os.Stderr          // for whatever plug-ins print
			err := serve.Serve(ctx, os.Stdin, c.out, func(name string, overrides []string) (*scenarios.Scenario, error) {
				return (&choices{sets: overrides}).load(name)
			})
			if _, garbled := errors.AsType[serve.Garbled](err); garbled {
				return usage("%w", err)
			}
			return err
		})
}

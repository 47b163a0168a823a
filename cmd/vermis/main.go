// Command vermis simulates cerebellum-like circuits. Run it without arguments for its commands.
package main

import "github.com/vermis/vermis/cmd/cli"

func main() { cli.Main() }

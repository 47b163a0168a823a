// This command is all of vermis, and the cells of this folder.
package main

import "github.com/vermis/vermis/cmd/cli"

func main() { cli.Main() }

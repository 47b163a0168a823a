package cli_test

import "github.com/vermis/vermis/cmd/cli"

// Register your own parts first, here or in init functions, and the program is vermis with them.
func ExampleMain() {
	cli.Main()
}

"""What the terminal shows of the API's messages. `turnback.cli.output` prints it."""

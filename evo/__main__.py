from evo.cli.main import main

main()

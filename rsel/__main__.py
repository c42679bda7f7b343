from rsel.cli import main

main()

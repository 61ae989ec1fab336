from settlebook.cli import main

main()

from mortarctl.cli import main

main()

from s2cf.cli import main

main()

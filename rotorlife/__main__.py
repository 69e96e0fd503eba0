from rotorlife.cli import main

main()

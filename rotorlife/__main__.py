from rotorlife.launch import main

main()

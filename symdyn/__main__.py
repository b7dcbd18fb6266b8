from symdyn.cli import main

main(prog_name="symdyn")

"""Times bngsim's exact method: network.py MODEL.net END_TIME prints its reactions a second."""

import sys
import time

import bngsim


def main() -> None:
    model = bngsim.Model.from_net(sys.argv[1])
    # Generating code for a large network takes far longer than the run.
    simulator = bngsim.Simulator(model, method="ssa", codegen=False)
    seconds, reactions = [], 0
    # The second run has no reactions, so its time is what any run spends on its set-up.
    for end in [1e-12, 1e-12, float(sys.argv[2])]:
        model.reset()
        start = time.process_time()
        reactions = simulator.run(t_span=(0, end), n_points=2, seed=1).solver_stats["n_steps"]
        seconds.append(time.process_time() - start)
    print("rate", reactions / (seconds[2] - seconds[1]))


if __name__ == "__main__":
    main()

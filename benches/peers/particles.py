"""`particles.py PEER WORKLOAD` prints the particle steps a second of Smoldyn or ReaDDy.

The time step is our tick. Each peer gets its particles sorted in space and cells of a size that
suits the workload, and its set-up is not timed.
"""

import math
import sys
import tempfile
import time
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from random import Random

PARTICLES = 100_000
DIAMETER = 1.0
BINDING_RANGE, BINDING_RATE, UNBINDING_RATE = 1.0, 0.1, 0.01

Point = tuple[float, ...]


@dataclass(frozen=True)
class Workload:
    density: float
    step: float
    ticks: int
    smoldyn_box: float
    readdy_skin: float
    solid: bool = False
    binding: bool = False

    @property
    def side(self) -> float:
        return math.cbrt(PARTICLES / self.density)

    @property
    def diffusion(self) -> float:
        return self.step**2 / 6

    def particles(self) -> dict[str, list[Point]]:
        random = Random(1)
        if self.solid:
            # One sphere in each of some cells of a lattice, so that none overlap.
            across = math.ceil(math.cbrt(PARTICLES))
            width = self.side / across
            cells = sorted(random.sample(list(product(range(across), repeat=3)), PARTICLES))
            low, high = DIAMETER / 2, width - DIAMETER / 2
            return {"A": [tuple(k * width + random.uniform(low, high) for k in c) for c in cells]}
        shares = {"A": 0.305, "B": 0.305, "C": 0.195} if self.binding else {"A": 1.0}
        return {
            name: sorted(
                (
                    tuple(random.uniform(0, self.side) for _ in range(3))
                    for _ in range(round(share * PARTICLES))
                ),
                key=lambda point: [coordinate // 2 for coordinate in point],
            )
            for name, share in shares.items()
        }


WORKLOADS = {
    "diffuse": Workload(0.05, 0.1, 40, math.inf, 0.0),
    "crowd10": Workload(0.1 * 6 / math.pi, 0.1, 12, 1.01, 0.25, solid=True),
    "crowd30": Workload(0.3 * 6 / math.pi, 0.1, 12, 1.01, 0.0, solid=True),
    "bind": Workload(0.05, 0.3, 12, 2.5, 1.0, binding=True),
}


def smoldyn_seconds(work: Workload, particles: dict[str, list[Point]]) -> float:
    from smoldyn._smoldyn import Simulation

    text = "dim 3\ntime_start 0\ntime_stop 1e6\ntime_step 1\n"
    text += "".join(f"boundaries {axis} 0 {work.side} r\n" for axis in range(3))
    text += f"species {' '.join(particles)}\ndifc all {work.diffusion}\n"
    text += f"boxsize {min(work.smoldyn_box, work.side)}\n"
    if work.solid:
        text += f"reaction touch A + A -> A + A\nbinding_radius touch {DIAMETER}\n"
        text += "product_placement touch bounce\n"
    if work.binding:
        text += "molecule_lists As Bs Cs\n" + "".join(f"mol_list {s} {s}s\n" for s in particles)
        text += f"reaction dock A + B -> C\nbinding_radius dock {BINDING_RANGE}\n"
        text += f"reaction_probability dock {-math.expm1(-BINDING_RATE)}\n"
        text += f"reaction part C -> A + B {UNBINDING_RATE}\n"
        text += "product_placement part unbindrad 0.75\n"
    for name, points in particles.items():
        text += "".join(f"mol 1 {name} {x} {y} {z}\n" for x, y, z in points)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "workload.txt")
        file.write_text(text + "end_file\n")
        simulation = Simulation(str(file), "qtw")
    simulation.updateSim()
    simulation.runTimeStep()
    start = time.process_time()
    for _ in range(work.ticks):
        simulation.runTimeStep()
    return time.process_time() - start


def readdy_seconds(work: Workload, particles: dict[str, list[Point]]) -> float:
    import numpy
    import readdy

    # ReaDDy's walls and spheres are springs. These undo an overlap in one step.
    system = readdy.ReactionDiffusionSystem(
        [work.side + 4] * 3, periodic_boundary_conditions=[False] * 3, unit_system=None
    )
    spring = system.kbt / work.diffusion
    for name in particles:
        system.add_species(name, work.diffusion)
        system.potentials.add_box(name, spring, [-work.side / 2] * 3, [work.side] * 3)
    if work.solid:
        system.potentials.add_harmonic_repulsion("A", "A", spring / 2, DIAMETER)
    if work.binding:
        system.reactions.add_fusion("dock", "A", "B", "C", BINDING_RATE, BINDING_RANGE)
        system.reactions.add_fission("part", "C", "A", "B", UNBINDING_RATE, BINDING_RANGE)
    simulation = system.simulation(kernel="SingleCPU")
    for name, points in particles.items():
        simulation.add_particles(name, numpy.array(points) - work.side / 2)

    spent = []

    # ReaDDy's own `run` does more in each step than these workloads need.
    def steps() -> None:
        actions = simulation._actions
        actions.initialize_kernel()()
        stages = [actions.integrator_euler_brownian_dynamics(1.0)]
        if work.solid or work.binding:
            actions.create_neighbor_list(max(DIAMETER, BINDING_RANGE) + work.readdy_skin)()
            stages.append(actions.update_neighbor_list())
        if work.binding:
            stages.append(actions.reaction_handler_uncontrolled_approximation(1.0))
        stages.append(actions.calculate_forces())
        for _ in range(2 + work.ticks):
            start = time.process_time()
            for stage in stages:
                stage()
            spent.append(time.process_time() - start)

    simulation._run_custom_loop(steps, show_summary=False)
    return sum(spent[2:])


def main() -> None:
    peer, work = sys.argv[1], WORKLOADS[sys.argv[2]]
    particles = work.particles()
    seconds = {"Smoldyn": smoldyn_seconds, "ReaDDy": readdy_seconds}[peer](work, particles)
    steps = work.ticks * sum(map(len, particles.values()))
    # Smoldyn's own messages can come later, so the figure is marked.
    print(f"\nrate {steps / seconds}", flush=True)


if __name__ == "__main__":
    main()

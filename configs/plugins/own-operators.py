"""A mutation and an encoding of one's own, for --plugin."""

import random

from deap import tools

import evo


def reverse_stretch(genes):
    """Reverse up to six genes of the sequence, which is the first half of the job-factory-machine genes."""
    start = random.randrange(len(genes) // 2)
    stop = min(start + 6, len(genes) // 2)
    genes[start:stop] = genes[start:stop][::-1].copy()
    return genes


class RandomKeys(evo.Encoding):
    def random(self):
        return [random.random() for _ in self.parts]

    def decode(self, genes):
        return [self.parts[at] for at in genes.argsort()]

    def crossover(self, a, b):
        return tools.cxUniform(a, b, 0.5)

    def mutate(self, genes):
        return tools.mutGaussian(genes, 0, 0.2, 0.1)


evo.register_mutation("reverse", reverse_stretch)
evo.register_encoding("random-keys", RandomKeys)

//! A perceptron for each branch, over the latest 31 outcomes and a constant 1.

use simstrata_machine::plugin::{Branch, BranchKind, Predictor};

pub struct Perceptron {
    weights: Vec<[i16; 32]>,
    inputs: [i16; 32],
    sum: i16,
}

impl Default for Perceptron {
    fn default() -> Self {
        Self { weights: vec![[0; 32]; 1024], inputs: [1; 32], sum: 0 }
    }
}

impl Predictor for Perceptron {
    fn predict(&mut self, address: u64) -> bool {
        self.sum = self.weights[address as usize % 1024].iter().zip(self.inputs).map(|(w, x)| w * x).sum();
        self.sum >= 0
    }

    fn update(&mut self, branch: &Branch) {
        let sign = if branch.taken { 1 } else { -1 };
        if branch.kind == BranchKind::Conditional && self.sum * sign <= 73 {
            for (weight, input) in self.weights[branch.address as usize % 1024].iter_mut().zip(self.inputs) {
                *weight = (*weight + sign * input).clamp(-128, 127);
            }
        }
        self.inputs.copy_within(1..31, 2);
        self.inputs[1] = sign;
    }
}

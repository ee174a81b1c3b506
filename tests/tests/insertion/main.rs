//! Let-insertion: `genlet`, `genletrec` and `block`.

mod blocks;
mod generators;
mod oracle;
mod paper;
mod recursion;
mod scale;
mod threads;

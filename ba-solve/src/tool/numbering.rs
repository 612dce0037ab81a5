//! Dense variable numbers, so that a file that names variable 2,000,000,000 costs no memory.

use bugassist_formats::wcnf::Wcnf;
use bugassist_logic::{Clauses, Lit, Model, Var};

/// So many unused variables are cheaper than renumbering.
const SPARE_VARIABLES: usize = 1 << 16;

pub enum Numbering {
    /// Models are printed for this many variables.
    Kept { variables: u32 },
    /// The file's variable for each of ours.
    Changed { originals: Vec<Var> },
}

impl Numbering {
    pub fn make_dense(instance: &mut Wcnf) -> Numbering {
        let affordable = SPARE_VARIABLES + instance.clauses().map(<[Lit]>::len).sum::<usize>();
        if instance.variables as usize > affordable {
            instance.variables = instance.highest_variable();
        }
        if instance.variables as usize <= affordable {
            return Numbering::Kept { variables: instance.variables };
        }
        let mut originals: Vec<Var> = instance.clauses().flatten().map(|lit| lit.var()).collect();
        originals.sort_unstable();
        originals.dedup();
        let renumber = |clause: &[Lit]| -> Vec<Lit> {
            let dense =
                |literal: Lit| Var(originals.partition_point(|&var| var <= literal.var()) as u32);
            clause.iter().map(|&literal| signed(dense(literal), literal.is_positive())).collect()
        };
        let mut hard = Clauses::default();
        instance.hard.iter().for_each(|clause| hard.push(&renumber(clause)));
        instance.hard = hard;
        instance.soft.iter_mut().for_each(|soft| soft.clause = renumber(&soft.clause));
        instance.variables = originals.len() as u32;
        Numbering::Changed { originals }
    }
}

/// A model of the renumbered instance, as literals of the file.
pub fn restore(originals: &[Var], model: &Model) -> Vec<Lit> {
    let value = |dense| model.holds(Var(dense).positive());
    originals.iter().zip(1..).map(|(&original, dense)| signed(original, value(dense))).collect()
}

fn signed(variable: Var, positive: bool) -> Lit {
    if positive { variable.positive() } else { !variable.positive() }
}

//! A witness, the values that relaxed components take, and the watch that plays one back.

use std::collections::BTreeMap;

use crate::{Printing, Run, Watch};
use bugassist_ir::Executable;
use bugassist_ir::component::{ComponentId, SiteId};

/// Executions of a site are counted from 0. One that is not listed does what the program says.
/// A listed execution of an output site prints whatever the expected output needs there.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Witness {
    /// In rising order.
    pub relaxed: Vec<ComponentId>,
    pub choices: BTreeMap<(SiteId, u32), u64>,
}

impl Witness {
    /// A run that changes more executions than this is given up. Its witness would fill the memory.
    pub const MAX_CHOICES: usize = 1 << 18;

    /// Relaxes `components`, and changes nothing yet.
    pub fn unchanged(components: &[ComponentId]) -> Witness {
        let mut relaxed = components.to_vec();
        relaxed.sort_unstable();
        relaxed.dedup();
        Witness { relaxed, choices: BTreeMap::new() }
    }

    pub fn relaxes(&self, component: ComponentId) -> bool {
        self.relaxed.binary_search(&component).is_ok()
    }
}

/// Numbers the executions of each site of a witness's components.
pub struct Replay<'a> {
    executable: &'a Executable,
    witness: &'a Witness,
    /// By site. `None` for the sites of other components.
    executions: Vec<Option<u32>>,
    /// The choices that are still to come.
    left: usize,
}

impl<'a> Replay<'a> {
    pub fn new(executable: &'a Executable, witness: &'a Witness) -> Replay<'a> {
        let mut executions = vec![None; executable.sites.len()];
        for site in witness.relaxed.iter().flat_map(|&id| &executable.component(id).sites) {
            executions[site.0 as usize] = Some(0);
        }
        Replay { executable, witness, executions, left: witness.choices.len() }
    }

    /// For a run that is resumed before any choice, with so many executions of each site behind it.
    pub fn resumed(mut self, executions: impl Fn(SiteId) -> u32) -> Replay<'a> {
        for &site in
            self.witness.relaxed.iter().flat_map(|&id| &self.executable.component(id).sites)
        {
            self.executions[site.0 as usize] = Some(executions(site));
        }
        self
    }

    /// Whether the rest of the run is as the program says.
    pub fn is_over(&self) -> bool {
        self.left == 0
    }

    /// Counts an execution of a relaxed site: its number, and what the witness chooses for it.
    pub fn next(&mut self, site: SiteId) -> Option<(u32, Option<u64>)> {
        let count = self.executions[site.0 as usize].as_mut()?;
        *count += 1;
        let execution = *count - 1;
        let chosen = self.witness.choices.get(&(site, execution));
        self.left -= usize::from(chosen.is_some());
        let width = |_| self.executable.site(site).shape(execution).width();
        Some((execution, chosen.map(|&bits| bits & bugassist_logic::mask(width(bits)))))
    }
}

impl Watch for Replay<'_> {
    fn components(&self) -> Option<&[ComponentId]> {
        Some(if self.is_over() { &[] } else { &self.witness.relaxed })
    }

    fn is_relaxed(&self, component: ComponentId) -> bool {
        self.witness.relaxes(component)
    }

    fn value(&mut self, site: SiteId, value: u64, _: &Run) -> u64 {
        self.next(site).and_then(|(_, chosen)| chosen).unwrap_or(value)
    }

    fn output(&mut self, site: SiteId, _: &Run) -> Printing<'_> {
        match self.next(site) {
            Some((_, Some(_))) => Printing::Anything,
            _ => Printing::AsWritten,
        }
    }
}

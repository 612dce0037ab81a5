//! How often a run has come to each component and site. The fast code counts these itself, so it costs
//! far less than a watch that hears of each.

use bugassist_ir::Executable;
use bugassist_ir::component::{ComponentId, SiteId};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Visits {
    pub count: u32,
    /// The calls that were open at the last, and its step.
    pub depth: u32,
    pub last: u64,
}

#[derive(Clone, Default)]
pub struct Tally {
    pub components: Vec<Visits>,
    /// One on memory counts each scalar, as a watch that relaxes it would.
    pub sites: Vec<u32>,
}

impl Tally {
    pub(crate) fn clear(&mut self) {
        self.components.clear();
        self.sites.clear();
    }

    pub(crate) fn make_room(&mut self, executable: &Executable) {
        self.components.resize(executable.components.len(), Visits::default());
        self.sites.resize(executable.sites.len(), 0);
    }

    #[inline(always)]
    pub(crate) fn visit(&mut self, component: ComponentId, step: u64, depth: usize) {
        if let Some(own) = self.components.get_mut(component.0 as usize) {
            *own = Visits { count: own.count.saturating_add(1), depth: depth as u32, last: step };
        }
    }

    #[inline(always)]
    pub(crate) fn execute(&mut self, site: SiteId) {
        if let Some(count) = self.sites.get_mut(site.0 as usize) {
            *count = count.saturating_add(1);
        }
    }
}

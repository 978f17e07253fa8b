//! `run`, `at` and `when`.

use super::{Checker, Site};
use crate::program::{Clearing, Expr, Intervention, Process, Quantity, Type};
use crate::syntax::ast;

impl<'a> Checker<'a> {
    pub(super) fn run(&mut self, written: &'a ast::Process) -> Process {
        self.site = Site::Run;
        self.process(written)
    }

    pub(super) fn timed(&mut self, written: &'a ast::Intervention) -> Option<Intervention> {
        self.site = Site::TopLevel;
        let time = self.quantity(&written.guard, Quantity::Time);
        let interval = self.optional_quantity(written.interval.as_ref(), Quantity::Interval);
        self.action(written, time, interval)
    }

    pub(super) fn trigger(&mut self, written: &'a ast::Intervention) -> Option<Intervention> {
        self.site = Site::Condition;
        let condition = self.expect(&written.guard, &Type::Bool);
        self.action(written, condition, None)
    }

    fn action(
        &mut self,
        written: &'a ast::Intervention,
        guard: Option<Expr>,
        interval: Option<Expr>,
    ) -> Option<Intervention> {
        self.site = Site::Action;
        let clear = written.clear.iter().filter_map(|item| self.clearing(item)).collect();
        Some(Intervention { clear, run: self.process(&written.run), interval, guard: guard? })
    }

    fn clearing(&mut self, written: &ast::Clearing) -> Option<Clearing> {
        let most = self.optional_quantity(written.most.as_ref(), Quantity::Copies);
        let (kind, space) = self.kind_in(&written.kind, written.space.as_ref())?;
        Some(Clearing { kind, most, space })
    }
}

//! The erased traits for a compiled model.

use std::marker::PhantomData;

use lbs_runtime::__private::{
    Body, Core, Engine, Info, KindId, Leaf, Program, Setup, Shape, State, Tally, Thresholds,
    evaluate, located_by_id, observe,
};
use lbs_runtime::{Error, Located, Model};

use super::{AnyModel, AnySimulation};
use crate::scene::{Field, Form, Outline, Party, Reaction, Scene, Sighting, Value};

/// The model `M` without its type.
pub(crate) fn erase<M: Model>() -> &'static dyn AnyModel {
    &Typed::<M>(PhantomData)
}

struct Typed<M>(PhantomData<fn() -> M>);

fn with_parameters<M: Model>(parameters: &[f64]) -> M {
    M::with_parameters(parameters).expect("a job has a value for each parameter")
}

impl<M: Model> AnyModel for Typed<M> {
    fn info(&self) -> &'static Info {
        M::INFO
    }

    fn scene(&self, parameters: &[f64]) -> Result<Scene, Error> {
        Ok(scene(&evaluate(&with_parameters::<M>(parameters))?.1))
    }

    fn tick(&self, parameters: &[f64]) -> Result<f64, Error> {
        Ok(evaluate(&with_parameters::<M>(parameters))?.1.tick_length())
    }

    fn start(
        &self,
        parameters: &[f64],
        seed: u64,
        max_entities: Option<u64>,
    ) -> Result<Box<dyn AnySimulation>, Error> {
        Ok(Box::new(Engine::start(
            &with_parameters::<M>(parameters),
            seed,
            max_entities,
            Thresholds::default(),
        )?))
    }

    fn restore(
        &self,
        parameters: &[f64],
        state: &State,
        engine: Option<&[u8]>,
        max_entities: Option<u64>,
    ) -> Result<Box<dyn AnySimulation>, Error> {
        let model = with_parameters::<M>(parameters);
        Ok(Box::new(match engine.and_then(decode) {
            Some(core) => state.resume_core(&model, core, max_entities)?,
            None => state.resume(&model, max_entities)?,
        }))
    }
}

impl<M: Model> AnySimulation for Engine<M> {
    fn plan_until(&mut self, end: f64) {
        Engine::plan_until(self, end);
    }

    fn advance(&mut self, until: f64, work: u64) -> Result<bool, Error> {
        self.run(until, work)
    }

    fn observe(
        &mut self,
        until: f64,
        work: u64,
        see: &mut dyn FnMut(&Reaction),
    ) -> Result<bool, Error> {
        let party = |party: lbs_runtime::Party<M::Entity>| Party {
            kind: M::kind(&party.state()),
            id: party.located().map(|located| located.id.number()),
            copies: party.copies(),
        };
        let mut reaction = Reaction::default();
        observe(self, until, work, |event| {
            reaction.time = event.time();
            reaction.line = (event.branches().map(|branch| branch.line).next())
                .or(event.reaction().map(|declared| declared.line))
                .unwrap_or(0);
            reaction.reactants.clear();
            reaction.reactants.extend(event.reactants().map(party));
            reaction.products.clear();
            reaction.products.extend(event.products().map(party));
            see(&reaction);
        })
    }

    fn time(&self) -> f64 {
        self.core().time()
    }

    fn columns(&self, row: &mut [f64]) -> Result<(), Error> {
        Engine::columns(self, row)
    }

    fn look(&self, see: &mut dyn FnMut(&dyn Sighting)) {
        located_by_id(self).for_each(|entity| see(&Seen::<M>(entity)));
    }

    fn tally(&self) -> Tally {
        self.core().tally(M::INFO)
    }

    fn work(&self) -> u64 {
        self.core().work(M::INFO)
    }

    fn at_rest_since(&self) -> Option<f64> {
        self.core().at_rest_since()
    }

    fn state(&self) -> State {
        State::of(self)
    }

    fn engine(&self) -> Vec<u8> {
        encode(self.core())
    }
}

struct Seen<M: Program>(Located<M::State>);

impl<M: Program> Sighting for Seen<M> {
    fn id(&self) -> u64 {
        self.0.id.number()
    }

    fn kind(&self) -> KindId {
        M::kind(&self.0.state)
    }

    fn position(&self) -> [f64; 3] {
        self.0.position.to_array()
    }

    fn scale(&self) -> f64 {
        self.0.scale
    }

    fn fields(&self, fields: &mut Vec<Field>) {
        M::leaves(&self.0.state, |parameter, leaf| {
            let value = match leaf {
                Leaf::Number(number) => Value::Number(number),
                Leaf::Bool(truth) => Value::Bool(truth),
                Leaf::Channel(raw) if raw.id.index() < M::INFO.channels.len() => {
                    Value::Global(raw.id.0)
                }
                Leaf::Channel(raw) => Value::Private(raw.id.0),
            };
            fields.push(Field { parameter, value });
        });
    }
}

// The functions below do not depend on the model, and `inline(never)` keeps them out of its build.

#[inline(never)]
fn encode(core: &Core) -> Vec<u8> {
    postcard::to_stdvec(core).expect("every part of it has a known length")
}

#[inline(never)]
fn decode(bytes: &[u8]) -> Option<Core> {
    postcard::from_bytes(bytes).ok()
}

#[inline(never)]
fn scene(setup: &Setup) -> Scene {
    let form = |shape: Shape| Form { half: shape.half.to_array(), radius: shape.radius };
    let outline = |body: &Body| Outline { centre: body.centre.to_array(), form: form(body.shape) };
    let mut scene = Scene { period: setup.period().as_ref().map(outline), ..Scene::default() };
    for geometry in setup.outlines() {
        scene.forms.push(geometry.map(|(shape, _)| form(shape)));
        for boundary in
            geometry.iter().flat_map(|(_, space)| space.outer.iter().chain(&space.holes))
        {
            if !scene.outlines.contains(&outline(boundary)) {
                scene.outlines.push(outline(boundary));
            }
        }
    }
    scene
}

//! A look over the whole file for what the import would otherwise pass by in silence.

use std::collections::HashMap;

use super::xml::Element;
use crate::diagnostic::quoted;
use crate::import::Result;
use crate::import::network::{Network, malformed, unsupported};
use crate::{Code, Diagnostic};

/// The packages that say only how to draw or to group a model.
const DECORATIVE: [&str; 3] = ["layout", "render", "groups"];

/// The elements that may stand inside one.
fn allowed(parent: &str) -> &'static str {
    match parent {
        "sbml" => "model",
        "model" => {
            "listOfFunctionDefinitions listOfUnitDefinitions listOfCompartmentTypes \
             listOfSpeciesTypes listOfCompartments listOfSpecies listOfParameters \
             listOfInitialAssignments listOfRules listOfConstraints listOfReactions listOfEvents"
        }
        "listOfFunctionDefinitions" => "functionDefinition",
        "listOfUnitDefinitions" => "unitDefinition",
        "unitDefinition" => "listOfUnits",
        "listOfUnits" => "unit",
        "listOfCompartmentTypes" => "compartmentType",
        "listOfSpeciesTypes" => "speciesType",
        "listOfCompartments" => "compartment",
        "listOfSpecies" => "species",
        "listOfParameters" | "listOfLocalParameters" => "parameter localParameter",
        "listOfInitialAssignments" => "initialAssignment",
        "listOfRules" => "assignmentRule rateRule algebraicRule",
        "listOfConstraints" => "constraint",
        "constraint" => "math message",
        "listOfReactions" => "reaction",
        "reaction" => "listOfReactants listOfProducts listOfModifiers kineticLaw",
        "listOfReactants" | "listOfProducts" => "speciesReference",
        "listOfModifiers" => "modifierSpeciesReference",
        "speciesReference" => "stoichiometryMath",
        "kineticLaw" => "math listOfParameters listOfLocalParameters",
        "listOfEvents" => "event",
        "event" => "trigger priority delay listOfEventAssignments",
        "listOfEventAssignments" => "eventAssignment",
        "functionDefinition" | "initialAssignment" | "assignmentRule" | "rateRule"
        | "algebraicRule" | "stoichiometryMath" | "trigger" | "priority" | "delay"
        | "eventAssignment" => "math",
        _ => "",
    }
}

/// The `<model>`, if the file is SBML of a level and with packages that can be read.
pub(super) fn model<'a>(root: Element<'a>, network: &mut Network) -> Result<Element<'a>> {
    if root.name() != "sbml" {
        let message = format!("this is not SBML: it begins with {}, not `<sbml>`", root.tag());
        return Err(malformed(message, root.span()));
    }
    let level = root.required("level")?;
    if !matches!(level, "2" | "3") {
        let error = unsupported(&format!("SBML Level {}", quoted(level)), root.span());
        return Err(error.help("convert the file to Level 2 or 3, as libSBML can"));
    }
    let model =
        root.child("model").ok_or_else(|| malformed("there is no `<model>`", root.span()))?;
    packages(root, model, network)?;
    inspect(root, network);
    Ok(model)
}

/// A package that is declared and never used changes nothing.
fn packages(root: Element<'_>, model: Element<'_>, network: &mut Network) -> Result<()> {
    let mut first_uses = HashMap::new();
    for element in model.descendants() {
        let attributes = element.node().attributes().filter_map(|one| one.namespace());
        for namespace in attributes.chain([element.namespace()]) {
            first_uses.entry(namespace).or_insert(element);
        }
    }
    let lacks_laws = model.list("listOfReactions").any(|one| one.child("kineticLaw").is_none());
    for required in root.node().attributes().filter(|one| one.name() == "required") {
        let namespace = required.namespace().unwrap_or_default();
        let Some(first_use) = first_uses.get(namespace) else { continue };
        let name = package_name(namespace);
        let package = format!("the SBML package {}", quoted(name));
        if matches!(required.value().trim(), "true" | "1") || (name == "fbc" && lacks_laws) {
            let help = match name {
                "comp" => "flatten the model first, as libSBML can",
                "fbc" => "a model for flux balance analysis has no rates to run at",
                _ => "it changes what the model means",
            };
            return Err(unsupported(&package, first_use.span()).help(help));
        }
        if !DECORATIVE.contains(&name) {
            let warning =
                Diagnostic::new(Code::LeftOut, first_use.span(), package + " is left out");
            network.warn(warning.help("the file says that it does not change the mathematics"));
        }
    }
    Ok(())
}

fn package_name(namespace: &str) -> &str {
    namespace.rsplit('/').nth(1).unwrap_or(namespace)
}

/// An element in a namespace that is not its parent's. [`packages`] has seen to it if the file declares that
/// as a package.
fn foreign(child: Element<'_>, parent: Element<'_>, network: &mut Network) -> Result<()> {
    let (namespace, root) = (child.namespace(), child.node().document().root_element());
    let (tag, span) = (child.tag(), child.span());
    if root.has_attribute((namespace, "required")) || DECORATIVE.contains(&package_name(namespace))
    {
        Ok(())
    } else if is_allowed(child, parent) {
        let error = malformed(format!("this {tag} is not in the namespace of the file"), span);
        Err(error.help(format!("give it the namespace {}", quoted(parent.namespace()))))
    } else if namespace.contains("sbml.org/sbml/level3/") {
        let package = quoted(package_name(namespace));
        let message =
            format!("the file does not say whether the SBML package {package} is required");
        Err(malformed(message, span).help("give `<sbml>` that package's `required` attribute"))
    } else {
        network.warn(Diagnostic::new(
            Code::LeftOut,
            span,
            format!("{tag} is not SBML, and is left out"),
        ));
        Ok(())
    }
}

fn is_allowed(child: Element<'_>, parent: Element<'_>) -> bool {
    allowed(parent.name()).split(' ').any(|known| known == child.name())
}

/// It goes only as deep as [`allowed`] does.
fn inspect(parent: Element<'_>, network: &mut Network) {
    for child in parent.children().filter(|&child| parent.is_foreign(child)) {
        let outcome = foreign(child, parent, network);
        network.accept(outcome);
    }
    let mut previous = Vec::new();
    for child in parent.parts() {
        let (name, is_list) = (child.name(), parent.name().starts_with("listOf"));
        let outcome = if !is_allowed(child, parent) {
            let message = format!("SBML has no {} inside {}", child.tag(), parent.tag());
            Err(malformed(message, child.span()))
        } else if previous.contains(&name) {
            Err(malformed(format!("{} has a second {}", parent.tag(), child.tag()), child.span()))
        } else {
            previous.extend((!is_list).then_some(name));
            judge(child, network)
        };
        if network.accept(outcome).is_some() && !matches!(name, "math" | "message") {
            inspect(child, network);
        }
    }
}

fn judge(element: Element<'_>, network: &mut Network) -> Result<()> {
    let span = element.span();
    match element.name() {
        "math" if element.children().count() > 1 => {
            Err(malformed("this `<math>` holds more than one formula", span))
        }
        "rateRule" if element.math().is_some() => {
            let rule = format!("the rate rule for {}", quoted(element.required("variable")?));
            Err(unsupported(&rule, span)
                .help("only reactions change amounts here: write each of its terms as one"))
        }
        "algebraicRule" if element.math().is_some() => Err(unsupported("an algebraic rule", span)
            .help("solve it for one variable, and write that as an assignment rule")),
        "reaction" if element.flag("fast", false)? => {
            let reaction = format!("the fast reaction {}", quoted(element.required("id")?));
            Err(unsupported(&reaction, span)
                .help("`fast` means always at equilibrium: remove it, and give high rates"))
        }
        "constraint" if element.math().is_some() => {
            let warning = Diagnostic::new(Code::LeftOut, span, "this constraint is not checked");
            network.warn(warning.help("a run goes on even where it does not hold"));
            Ok(())
        }
        _ => Ok(()),
    }
}

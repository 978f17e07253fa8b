<sbml level="2"><model>
  <listOfCompartments><compartment id="c"/></listOfCompartments>
  <listOfSpecies><species id="A" compartment="c" initialAmount="0.5"/></listOfSpecies>
  <listOfConstraints><constraint><math><true/></math></constraint></listOfConstraints>
  <listOfReactions><reaction id="settle">
    <listOfProducts><speciesReference species="A"/></listOfProducts>
    <kineticLaw><math><apply><ln/><apply><divide/><cn>5</cn><ci>A</ci></apply></apply></math></kineticLaw>
  </reaction></listOfReactions>
</model></sbml>

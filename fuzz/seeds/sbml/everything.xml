<sbml level="3"><model id="m" conversionFactor="one"><notes><p>Notes</p></notes>
<listOfFunctionDefinitions><functionDefinition id="f"><math><lambda><bvar><ci>x</ci></bvar><bvar><ci>y</ci></bvar><apply><minus/><ci>x</ci><ci>y</ci></apply></lambda></math></functionDefinition></listOfFunctionDefinitions>
<listOfCompartments><compartment id="c" size="2"/></listOfCompartments>
<listOfSpecies><species id="A" compartment="c" initialAmount="9"/><species id="B" compartment="c" hasOnlySubstanceUnits="true"/><species id="S" compartment="c" initialConcentration="1" boundaryCondition="true"/></listOfSpecies>
<listOfParameters><parameter id="k" value="2" name="rate"/><parameter id="one" value="1"/><parameter id="r"/></listOfParameters>
<listOfInitialAssignments><initialAssignment symbol="B"><math><apply><factorial/><ci>k</ci></apply></math></initialAssignment></listOfInitialAssignments>
<listOfRules><assignmentRule variable="r"><math><piecewise><piece><ci>A</ci><apply><lt/><csymbol definitionURL="/time"/><cn type="rational">1<sep/>2</cn></apply></piece><otherwise><apply><power/><ci>A</ci><cn>2</cn></apply></otherwise></piecewise></math></assignmentRule></listOfRules>
<listOfReactions><reaction id="J"><listOfReactants><speciesReference id="n" species="A" stoichiometry="1"/></listOfReactants><listOfProducts><speciesReference species="B" stoichiometry="2"/></listOfProducts>
<kineticLaw><math><apply><times/><ci>k</ci><ci>S</ci><apply><ci>f</ci><ci>r</ci><apply><times/><ci>q</ci><ci>B</ci><apply><plus/><ci>B</ci><cn>-1</cn></apply></apply></apply></apply></math><listOfLocalParameters><localParameter id="q" value="3"/></listOfLocalParameters></kineticLaw></reaction></listOfReactions>
<listOfEvents><event id="e"><trigger><math><apply><geq/><csymbol definitionURL="/time"/><ci>one</ci></apply></math></trigger><priority><math><cn>1</cn></math></priority><listOfEventAssignments><eventAssignment variable="k"><math><apply><divide/><ci>k</ci><cn>2</cn></apply></math></eventAssignment><eventAssignment variable="A"><math><ci>J</ci></math></eventAssignment></listOfEventAssignments></event>
<event><trigger initialValue="false"><math><apply><gt/><ci>B</ci><cn>5</cn></apply></math></trigger><listOfEventAssignments><eventAssignment variable="B"><math><cn>1</cn></math></eventAssignment></listOfEventAssignments></event></listOfEvents>
</model></sbml>

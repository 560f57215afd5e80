<?xml version="1.0"?>
<benchmark tool="toolinfo.threadcover" timelimit="20 s" walltimelimit="10 s" memlimit="4 GB" cpuCores="2">
  <rundefinition name="auto"/>
  <rundefinition name="yices"><option name="--solver">yices</option></rundefinition>
  <rundefinition name="z3"><option name="--solver">z3</option></rundefinition>
  <rundefinition name="cvc5"><option name="--solver">cvc5</option></rundefinition>
  <tasks name="examples">
    <include>tasks/*.yml</include>
    <propertyfile>tasks/uncoverable.prp</propertyfile>
  </tasks>
</benchmark>

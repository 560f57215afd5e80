<?xml version="1.0"?>
<benchmark tool="toolinfo.threadcover" timelimit="20 s" walltimelimit="10 s" memlimit="4 GB" cpuCores="2">
  <rundefinition name="auto"/>
  <tasks name="unreach-call">
    <include>tasks/*.yml</include>
    <propertyfile>tasks/unreach-call.prp</propertyfile>
  </tasks>
  <tasks name="no-data-race">
    <include>tasks/*.yml</include>
    <propertyfile>tasks/no-data-race.prp</propertyfile>
  </tasks>
</benchmark>

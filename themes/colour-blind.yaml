# The palette of Okabe and Ito (2008), on a dark background. Nothing is red against green.
format: 1
focus: "#56b4e9 bold"
good: "#56b4e9"
warning: "#f0e442"
error: "#e69f00 bold"
variable: "#56b4e9"
parameter: "#e69f00"
number: default
function: "#cc79a7"
nullclines: ["#009e73", "#cc79a7"]
series: ["#56b4e9", "#e69f00", "#009e73", "#cc79a7", "#0072b2", "#d55e00", "#ffffff", "#999999"]
reduced: "#f0e442"
stable: "#56b4e9 bold"
unstable: "#e69f00 bold"
undecided: "#ffffff bold"

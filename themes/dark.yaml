# For a terminal with a dark background, which it leaves as it is.
format: 1
text: default
dim: "#8a8f98"
frame: "#6b717b"
focus: "#61afef bold"
selection: reverse
good: "#7ec87e"
warning: "#e5c07b"
error: "#ff6e6e"
variable: "#61d0e0"
parameter: "#e5c07b"
number: "#d19a66"
function: "#c792ea"
field: "#535964"
nullclines: ["#479685", "#a264b5"]
separatrix: "#787e88"
series: ["#61afef", "#f0a050", "#8fd16a", "#f078a8", "#b9a0ff", "#d8d060", "#5fe0e0", "#d0a890"]
reduced: "#ffe066"
pinned: "#b0b0b0"
stable: "#7ee87e bold"
unstable: "#ff6e6e bold"
undecided: "#e5c07b bold"
# From low to high. Lightness rises all the way, as in the viridis scale.
heat:
  ["#440154", "#472171", "#423e83", "#38588b", "#2e6f8e", "#25858e",
   "#209b89", "#2fb07d", "#54c368", "#87d349", "#c1e02b", "#fde725"]

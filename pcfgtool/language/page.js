document.addEventListener("click", (event) => {
  const figure = event.target.closest("button")?.closest("figure");
  if (!figure) return;
  const picture = new XMLSerializer().serializeToString(figure.querySelector("svg"));
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([picture], { type: "image/svg+xml" }));
  link.download = `${figure.id}.svg`;
  link.click();
});

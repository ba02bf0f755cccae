// Sets the stored or preferred theme before the first paint, so that a dark page never flashes.
{
  const stored = localStorage.getItem("mantine-color-scheme-value");
  const preferred = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  document.documentElement.dataset.mantineColorScheme = ["dark", "light"].includes(stored)
    ? stored
    : preferred;
}

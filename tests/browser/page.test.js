import assert from "node:assert/strict";
import { test } from "node:test";
import { column, columnNames, facts, marked, piece, screenshot, withPage } from "./harness.js";

const SQUARE = "f x =\n  let g = \\y -> x * x + y\n  in g 3 + g 4;\nmain = f 6\n";
const PARITY = `parity k n =
  letrec
    even = \\a -> if a == 0 then limit else odd (a - 1);
    odd = \\b -> if b == 0 then table 1000 else even (b - 1);
    limit = k * k;
    loop = \\c -> loop (even c)
  in loop n;
table n = cons n (table (n + 1))
`;

const press = async (page, ...keys) => {
  for (const key of keys) await page.keyboard.press(key);
};

test("pointing at a node marks its relatives, and shows its level and free variables", () =>
  withPage(SQUARE, { viewport: { width: 1280, height: 440 }, deviceScaleFactor: 1.5 }, async (page) => {
    assert.deepEqual(await columnNames(page), ["source", "float", "workers"]);
    await piece(page, "source", "*").hover();
    assert.deepEqual(await facts(page), ["x * x", "level 1", "free variables x"]);
    assert.deepEqual(await marked(page, "source"), ["x * x"]);
    assert.deepEqual(await marked(page, "float"), ["v", "x * x", "v"]);
    assert.deepEqual((await marked(page, "workers")).slice(0, 2), ["v", "x * x"]);
    assert.match(await page.locator("#notes .marked").textContent(), /floats to just outside/);
    await screenshot(page, "explain");

    await piece(page, "source", "+").hover();
    assert.deepEqual(await facts(page), ["x * x + y", "level 2", "free variables x y"]);
    assert.deepEqual(await marked(page, "workers"), ["v + y"]);
  }));

test("a click holds a node when the pointer leaves", () =>
  withPage(SQUARE, {}, async (page) => {
    await piece(page, "workers", "*").click();
    await page.locator("h1").hover();
    assert.deepEqual(await marked(page, "source"), ["x * x"]);
    await press(page, "Escape");
    assert.deepEqual(await marked(page, "source"), []);
  }));

test("stages are preselected, chosen in the page, and kept for the next definition", () =>
  withPage(SQUARE, { flags: ["--emit", "mark,convert", "--lifter", "closures"] }, async (page) => {
    assert.deepEqual(await columnNames(page), ["source", "mark", "convert"]);
    await page.getByRole("checkbox", { name: "mark" }).uncheck();
    await page.getByRole("checkbox", { name: "split" }).check();
    assert.match(await column(page, "split").textContent(), /x \* x \+ y/);
    await page.getByRole("option", { name: "main" }).click();
    assert.deepEqual(await columnNames(page), ["source", "split", "convert"]);
    assert.equal(await column(page, "source").textContent(), "main = f 6");
  }));

test("the keyboard alone reaches definitions, nodes and decisions", () =>
  withPage(SQUARE, {}, async (page) => {
    await press(page, "/", "ArrowDown");
    assert.equal(await page.locator("#name").textContent(), "main");
    await press(page, "ArrowUp", "Enter", "End");
    assert.deepEqual(await marked(page, "source"), ["4"]);
    await press(page, "ArrowUp", "ArrowUp");
    assert.deepEqual(await facts(page), ["g 3 + g 4", "level 1", "free variables g"]);
    await press(page, "ArrowDown", "ArrowRight", "ArrowRight", "ArrowLeft");
    assert.deepEqual(await marked(page, "source"), ["g"]);
    await press(page, "Tab", "ArrowUp");
    assert.deepEqual(await marked(page, "source"), ["g 3"]);
    await press(page, "Tab", "Tab", "Tab");
    assert.deepEqual(await marked(page, "source"), ["x * x"]);
    await press(page, "/", "Tab", "Tab", "Space");
    assert.deepEqual(await columnNames(page), ["float", "workers"]);
  }));

const luminance = (colour) => {
  const [r, g, b] = colour.match(/[\d.]+/g).map((part) => ((part / 255 + 0.055) / 1.055) ** 2.4);
  return 0.2126 * r + 0.7152 * g + 0.0722 * b;
};

for (const colorScheme of ["light", "dark"]) {
  test(`levels are shaded apart, and can be read, in ${colorScheme}`, () =>
    withPage(PARITY, { colorScheme, file: "parity.core" }, async (page) => {
      await piece(page, "source", "*").hover();
      const pairs = await page.locator("pre span[class*=level], pre .marked").evaluateAll((all) =>
        all.map((span) => getComputedStyle(span)).map((style) => [style.color, style.backgroundColor]),
      );
      assert.equal(new Set(pairs.map(([, background]) => background)).size, 4);
      for (const pair of pairs) {
        const [darker, lighter] = pair.map(luminance).sort((a, b) => a - b);
        assert.ok((lighter + 0.05) / (darker + 0.05) >= 4.5, pair.join(" on "));
      }
      const ground = await page.evaluate(() => getComputedStyle(document.body).backgroundColor);
      assert.equal(luminance(ground) < 0.5, colorScheme === "dark");
      await screenshot(page, colorScheme);
    }));
}

test("the groups of a letrec are drawn, and tied to the text", () =>
  withPage(PARITY, {}, async (page) => {
    const texts = (selector) => page.locator(`#letrecs ${selector}`).allTextContents();
    assert.deepEqual(await texts(".member"), ["limit", "even", "odd", "loop"]);
    assert.deepEqual(await texts(".caption"), ["plain let", "recursive", "recursive"]);
    const edges = ["even uses odd", "even uses limit", "odd uses even", "loop uses even", "loop uses loop"];
    assert.deepEqual(await texts(".edge"), edges);
    await page.locator(".member", { hasText: "odd" }).focus();
    assert.deepEqual(await marked(page, "source"), ["odd"]);
    assert.match(await page.locator("#notes").textContent(), /Warning: table 1000.*nofloat/);
  }));

test("program text stays text", () => {
  const string = '"</script><!-- <script> <b id=x>&amp; 😀 ]]> -->"';
  const program = `f x = \\y -> K ${string} (x * x) y`;
  return withPage(program, { file: "<b>&amp;.core" }, async (page) => {
    assert.equal(await column(page, "source").textContent(), program);
    assert.ok((await column(page, "workers").textContent()).includes(string));
    assert.equal(await page.locator("b").count(), 0);
    assert.equal(await page.locator("#files").textContent(), "<b>&amp;.core");
    await piece(page, "source", "*").hover();
    assert.deepEqual(await marked(page, "source"), ["x * x"]);
  });
});

const THOUSAND = Array.from({ length: 1000 }, (_, n) => `f${n} x = \\y -> x * ${n} + y`).join(";\n");

test("one of 1,000 definitions is found by searching", () =>
  withPage(THOUSAND, {}, async (page) => {
    assert.equal(await page.locator("option").count(), 1000);
    await press(page, "/");
    await page.keyboard.type("f73");
    assert.equal(await page.locator("#matches").textContent(), "11 of 1000 definitions");
    await press(page, "ArrowDown");
    assert.equal(await column(page, "source").textContent(), "f730 x = \\y -> x * 730 + y");
    await page.keyboard.type("?");
    assert.equal(await page.locator("option").count(), 0);
  }));

test("each part of one big let can be picked", () => {
  const uses = Array.from({ length: 1000 }, (_, n) => `f${n} 1 2`).join(" + ");
  return withPage(`let ${THOUSAND} in ${uses}`, {}, async (page) => {
    await page.getByRole("searchbox").fill("main$f999");
    assert.equal(await column(page, "source").textContent(), "f999 x = \\y -> x * 999 + y");
    assert.match(await page.locator("#notes").textContent(), /f999 is lifted to main\$f999/);
    await piece(page, "workers", "*").hover();
    assert.deepEqual(await marked(page, "source"), ["x * 999"]);
  });
});

test("deep text and long lists are cut, and say so", () => {
  const names = Array.from({ length: 30 }, (_, n) => `a${n}`);
  const deep = `${"I (".repeat(50_000)}1${")".repeat(50_000)}`;
  return withPage(`f ${names.join(" ")} = K (${names.join(" + ")}) (${deep})`, {}, async (page) => {
    assert.match(await page.locator("#panes h3").first().textContent(), /only the start is shown/);
    await column(page, "source").getByText("+", { exact: true }).last().hover();
    assert.match((await facts(page))[2], /^free variables a18 .* a29 and more/);
  });
});

test("errors are listed, and the other definitions are still shown", () =>
  withPage("bad = missing; worse = (; good x = x", { status: 1 }, async (page) => {
    assert.match(await page.locator("#problems").textContent(), /missing is not defined/);
    assert.deepEqual(await columnNames(page), ["source"]);
    await page.getByRole("option", { name: "worse" }).click();
    await page.getByRole("option", { name: "good" }).click();
    assert.equal(await column(page, "workers").textContent(), "good x = x;");
  }));

test("a narrow window does not scroll sideways", () =>
  withPage(PARITY, { viewport: { width: 390, height: 1400 } }, async (page) => {
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 390);
    await screenshot(page, "narrow");
  }));

import { abort, define } from "vivarium";

const MAX_ITEMS = 40;

export const putInCart = define({ role: "server" }, async ({ customer: id, product, quantity }, { db }) => {
  const customer = (await db.Customer.get(id)) ?? abort("There is no such customer.");
  const order = customer.cart ?? (await db.Order.create({ customer }));
  // Writing the customer each time makes an addition and a checkout at once take turns.
  await db.Customer.update(customer, { cart: order });
  const item = await db.OrderItem.findBy({ order, product });
  await (item ? db.OrderItem.update(item, { quantity }) : db.OrderItem.create({ order, product, quantity }));
  if ((await db.OrderItem.count({ where: { order: { eq: order } } })) > MAX_ITEMS) abort("The cart is full.");
  return order;
});

export const checkout = define({ role: "server" }, async ({ customer }, { db }) => {
  const order = (await db.Customer.get(customer))?.cart ?? abort("The cart is empty.");
  for (const { product, quantity } of (await db.Order.related(order, "items", { size: MAX_ITEMS })).data) {
    await db.Product.update(product, { stock: (await db.Product.get(product)).stock - quantity });
  }
  await db.Customer.update(customer, { cart: null });
  return db.Order.update(order, { status: "PAID" });
});

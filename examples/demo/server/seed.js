const TITLES = `Book the night train
Reserve the mountain hut
Buy a map of the north ridge
Waterproof the boots
Borrow a second headlamp
Patch the tent
Check the ferry times
Refill the first-aid kit
Buy gas for the stove
Plan five dinners
Print the tickets
Test the water filter
Air the sleeping bags
Charge the power bank
Find the compass
Renew the travel insurance
Get cash for the huts
Tell the neighbours
Weigh the packs
Sharpen the pocket knife
Pack the wool socks
Read the forecast
Water the plants
Lock the shed`.split('\n')

export const seedTodos = () =>
  TITLES.map((title, index) => ({
    id: `seed-${index + 1}`,
    title,
    done: index % 5 === 3,
    createdAt: Date.UTC(2024, 0, 31 - index),
    version: 1,
  }))
